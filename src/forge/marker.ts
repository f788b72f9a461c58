// samocode writes under the person's own login, so a hidden last line tells its comments from theirs.
// The line also names what was answered, which makes a second try harmless.
const MARKER = /(?:^|\n)<!-- samocode answers((?: \w+:\d+)*) -->\s*$/;

export const withMarker = (text: string, ids: string[]) => `${text}\n\n<!-- samocode answers ${ids.join(' ')} -->`;

export const isOwn = (body: string) => MARKER.test(body);

export const answeredBy = (body: string) => MARKER.exec(body)?.[1]?.trim().split(' ') ?? [];
