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

/** Several globs in one text, apart by commas or spaces. A name with a space in it is kept whole as well. */
export function splitGlobs(text: string): string[] {
  const parts = (text.match(/(?:\{[^{}]*\}|[^,;])+/g) ?? []).map((part) => part.trim());
  return [...new Set(parts.flatMap((part) => [part, ...part.split(/\s+/)]))].filter(Boolean);
}
