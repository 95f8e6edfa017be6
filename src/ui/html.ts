/** A value that a template may interpolate. Text and numbers are escaped; `false` and `undefined` leave nothing. */
export type Fragment = Html | string | number | false | undefined | readonly Fragment[];

/** Markup that is safe to send. A large part stays as the bytes that another thread made. */
export class Html {
  constructor(readonly parts: readonly (string | Uint8Array)[]) {}

  toBytes(): Buffer {
    return Buffer.concat(this.parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  }
}

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

const unindented = new WeakMap<TemplateStringsArray, string[]>();

/** The template tag that makes every page. Put attribute values in quotes. */
export function html(template: TemplateStringsArray, ...values: Fragment[]): Html {
  let literals = unindented.get(template);
  if (!literals) unindented.set(template, (literals = template.map((text) => text.replace(/\n\s+/g, '\n'))));
  const parts: (string | Uint8Array)[] = [];
  let text = '';

  function add(value: Fragment): void {
    if (value === undefined || value === false) return;
    if (value instanceof Html) {
      for (const part of value.parts) {
        if (typeof part === 'string') text += part;
        else {
          parts.push(text, part);
          text = '';
        }
      }
    } else if (typeof value === 'object') value.forEach(add);
    else text += String(value).replace(/[&<>"']/g, (character) => ENTITIES[character]!);
  }

  literals.forEach((literal, at) => {
    text += literal;
    add(values[at]);
  });
  return new Html([...parts, text]);
}

/** Skips escaping. Use it only for sanitised markup, or for what `html` made on another thread. */
export const trusted = (markup: string | Uint8Array) => new Html([markup]);

/** An attribute, or nothing if it has no value. */
export const attr = (name: string, value: string | false | undefined) =>
  value !== undefined && value !== false && html`${name}="${value}"`;
