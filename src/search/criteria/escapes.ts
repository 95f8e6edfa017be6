/* In a value, `\` keeps `,`, `|`, `$` and itself from being read as syntax (search.html, "Escaping"). */

/** The parts keep their escapes. */
export function split(text: string, separator: ',' | '|' | '$'): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === separator) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, text.slice(start)];
}

export const unescape = (text: string): string => text.replace(/\\([\\,|$])/g, '$1');
