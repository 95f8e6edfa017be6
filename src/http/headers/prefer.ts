/** The value of one preference in a `Prefer` header (RFC 7240), in lower case. */
export function preference(header: string, name: 'return' | 'handling'): string | undefined {
  if (header === '') return undefined;
  for (const part of header.toLowerCase().split(/[,;]/)) {
    const [key = '', value = ''] = part.split('=');
    if (key.trim() === name) return value.replaceAll('"', '').trim();
  }
  return undefined;
}
