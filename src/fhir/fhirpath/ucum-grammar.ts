// UCUM's everyday atoms, so that most documents never load the library. The tests check each against it.
const METRIC =
  '[kdcmunpf]?(?:g|m|L|l|s|mol|eq|osm|U|Pa|cal|J|V|Hz|K|Cel|kat|Gy|Sv|Bq|m\\[Hg\\]|m\\[H2O\\]|\\[IU\\]|\\[iU\\])';
const PLAIN = 'min|h|d|wk|mo|a|%|deg|10[*^]|\\[(?:in_i|ft_i|lb_av|oz_av|degF|pH|drp|HPF|LPF|ppm)\\]';
const EVERYDAY = new RegExp(`^(?:${METRIC}|${PLAIN})$`);

/** One component and what follows it: openings, a number or a symbol with its exponent, an annotation, closings. */
const COMPONENT =
  /(?<open>\(*)(?:\d+|(?<symbol>10[*^]|(?:\[[!-Z\\^-z]*\]|[!#-'*,:-<>-Z\\^-z|~])+)(?:[+-]?\d+)?|(?=\{))(?:\{[!-z|~]*\})?(?<close>(?:\)(?:\{[!-z|~]*\})?)*)(?:[./](?!$)|$)/y;

/** The unit symbols in a code, each with its prefix; undefined if the code breaks UCUM's grammar. */
export function symbolsOf(code: string): string[] | undefined {
  const symbols: string[] = [];
  const component = new RegExp(COMPONENT);
  let depth = 0;
  component.lastIndex = code.startsWith('/') ? 1 : 0;
  do {
    const parts = component.exec(code)?.groups;
    if (!parts) return undefined;
    if (parts.symbol) symbols.push(parts.symbol);
    depth += parts.open!.length - parts.close!.replace(/\{.*?\}/g, '').length;
    if (depth < 0) return undefined;
  } while (component.lastIndex < code.length);
  return depth === 0 ? symbols : undefined;
}

export function isEveryday(symbol: string): boolean {
  return EVERYDAY.test(symbol);
}
