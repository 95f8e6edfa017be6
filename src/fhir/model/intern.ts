/**
 * V8 keeps one copy of each property key, so such a name compares with a literal by address. The
 * copy also lets go of the document that the name may have been sliced from.
 */
export const intern = (name: string): string => Object.keys({ [name]: true })[0]!;
