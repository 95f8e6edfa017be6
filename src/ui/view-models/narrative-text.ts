import { type DefaultTreeAdapterTypes, parseFragment } from 'parse5';
import { sanitiseNarrative } from './sanitise-html.js';

type HtmlNode = DefaultTreeAdapterTypes.Node;

const BLOCKS = /^(p|div|br|hr|li|dt|dd|tr|caption|h[1-6]|pre|blockquote|table|ul|ol|dl)$/;

function textOf(node: HtmlNode): string {
  if ('value' in node) return node.value.replace(/\s+/g, ' ');
  if (!('childNodes' in node)) return '';
  const { nodeName: name } = node;
  const attribute = (wanted: string) =>
    ('attrs' in node && node.attrs.find((each) => each.name === wanted)?.value) || '';
  const isStruck =
    /^(s|strike|del)$/.test(name) ||
    /\bstrikethrough\b/.test(attribute('class')) ||
    attribute('style').includes('line-through');
  const own = node.childNodes.map(textOf).join('');
  const text = isStruck ? own.replace(/\S.*/g, '[struck out: $&]') : own;
  if (name === 'td' || name === 'th') return `${text.replaceAll('\n', ' ')} | `;
  if (name === 'tr') return `\n${text.replace(/ \|\s*$/, '')}\n`;
  // Without this, 10⁹ would read as 109.
  if (name === 'sup') return `^${text}`;
  return BLOCKS.test(name) ? `\n${text}\n` : text;
}

/** What a narrative says, as plain text: a line for each paragraph, item or row of a table. */
export function narrativeLines(xhtml: string): string[] {
  const markup = sanitiseNarrative(xhtml, { image: () => undefined, link: () => undefined });
  return textOf(parseFragment(markup))
    .replaceAll('[Image not shown', '[Image')
    .split('\n')
    .flatMap((line) => line.replace(/ +/g, ' ').trim() || []);
}
