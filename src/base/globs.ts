import picomatch from 'picomatch';

/** Matches paths much as `.gitignore` would: a folder covers its content, and a bare name matches at any depth. */
export function globMatcher(globs: string[]): (file: string) => boolean {
  const patterns = globs.flatMap((glob) => {
    const path = glob.replace(/\/$/, '');
    const pattern = path.includes('/') ? path.replace(/^\.?\//, '') : `**/${path}`;
    return pattern ? [pattern, `${pattern}/**`] : [];
  });
  const matches = picomatch(patterns, { dot: true, nonegate: true });
  return (file) => matches(file);
}
