/// <reference lib="dom" />
/* Runs in the browser, on a document's page. */

document.querySelector('#print')?.addEventListener('click', () => print());

// A browser looks for a link's target outside shadow trees only.
const narrative = document.querySelector('#narrative')?.shadowRoot;
narrative?.addEventListener('click', (event) => {
  const href = (event.target as Element).closest('a')?.getAttribute('href');
  if (!href?.startsWith('#')) return;
  event.preventDefault();
  const names = [href.slice(1), new URLSearchParams(`name=${href.slice(1)}`).get('name')!];
  const selector = names.map((name) => `[id="${CSS.escape(name)}"], a[name="${CSS.escape(name)}"]`).join();
  // Two narratives may use the same id.
  const own = (event.target as Element).closest('document-narrative');
  const target = own?.querySelector<HTMLElement>(selector) ?? narrative.querySelector<HTMLElement>(selector);
  if (!target) return;
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
  target.scrollIntoView();
});

/** A table that would have to be made smaller than this is shown a row at a time instead. */
const LEAST_ZOOM = 0.85;
/** A URL or an id may be broken across lines, but a number or a drug's name should not be. */
const LONG_WORD = /\S{24}/;

/** The cell at each column of each row. One that spans several is in each of its places. */
function gridOf(table: HTMLTableElement): HTMLTableCellElement[][] {
  const grid = Array.from(table.rows, (): HTMLTableCellElement[] => []);
  Array.from(table.rows).forEach((row, at) => {
    let column = 0;
    for (const cell of Array.from(row.cells)) {
      while (grid[at]![column]) column++;
      for (const places of grid.slice(at, cell.rowSpan ? at + cell.rowSpan : undefined))
        for (let span = 0; span < cell.colSpan; span++) places[column + span] = cell;
    }
  });
  return grid;
}

/** Gives each cell the headings of its columns. False if the table does not say which rows are its headings. */
function labelCells(table: HTMLTableElement): boolean {
  const textOf = (cell: HTMLElement) => cell.innerText.trim();
  const rows = Array.from(table.rows);
  const isHeadings = (row: HTMLTableRowElement) =>
    row.parentElement === table.tHead ||
    Array.from(row.cells).every((cell) => cell.localName === 'th' || !textOf(cell));
  const count = rows.findIndex((row) => !isHeadings(row));
  // Headings further down would change what the columns mean, and an image in one would be lost.
  const isPlain = rows.every((row, at) =>
    at < count ? !row.querySelector('img') : row.cells.length < 2 || !isHeadings(row),
  );
  if (count < 1 || !isPlain) return false;

  const grid = gridOf(table);
  const labelOf = (column: number) =>
    [...new Set(grid.slice(0, count).flatMap((cells) => cells[column] ?? []))]
      .map(textOf)
      .filter(Boolean)
      .join(', ');
  const labels = Array.from({ length: Math.max(...grid.map(({ length }) => length)) }, (_, at) =>
    labelOf(at),
  );
  rows.forEach((row, at) => {
    if (at < count) return void (row.dataset.headings = '');
    const above = new Set<string>();
    for (const cell of new Set(grid[at])) {
      if (!cell) continue;
      const label = [...new Set(labels.filter((_, column) => grid[at]![column] === cell))]
        .filter(Boolean)
        .join(' / ');
      if (cell.parentElement !== row) above.add(label ? `${label}: ${textOf(cell)}` : textOf(cell));
      else if (label && cell.colSpan < labels.length) cell.dataset.label = label;
    }
    if (above.size > 0) row.dataset.above = [...above].join('\n');
  });
  return true;
}

/** A column beyond the edge may hold a result's flag, so a wide table is wrapped, then stacked or made smaller. */
function fitTables(): void {
  const tables = Array.from(narrative?.querySelectorAll<HTMLTableElement>('table:not(table table)') ?? []);
  const shareInView = (table: HTMLTableElement) => {
    const [own, box] = [table, table.closest('document-narrative')!].map((each) =>
      each.getBoundingClientRect(),
    );
    return (own!.width - Math.max(own!.right - box!.right, box!.left - own!.left, 0)) / own!.width;
  };
  const tooWide = (some: HTMLTableElement[]) =>
    some.map((table) => ({ table, share: shareInView(table) })).filter(({ share }) => share < 0.999);

  for (const table of tables) {
    delete table.dataset.fit;
    table.style.zoom = '';
  }
  const wrapped = tooWide(tables).map(({ table }) => table);
  for (const table of wrapped) {
    table.dataset.fit = 'wrapped';
    for (const cell of Array.from(table.querySelectorAll<HTMLElement>('td, th')))
      if (LONG_WORD.test(cell.textContent)) cell.dataset.breaks = '';
  }
  const fits = tooWide(wrapped).map((each) => ({
    ...each,
    stacks: each.share < LEAST_ZOOM && labelCells(each.table),
  }));
  for (const { table, share, stacks } of fits) {
    if (stacks) table.dataset.fit = 'stacked';
    else table.style.zoom = String(share * 0.97);
  }
  // Borders do not shrink.
  for (let round = 0; round < 4; round++) {
    for (const { table, share } of tooWide(wrapped))
      table.style.zoom = String(Number(table.style.zoom || 1) * share * 0.97);
  }
}

type Colour = [red: number, green: number, blue: number];

const LEAST_CONTRAST = 4.5;

/** Undefined unless the colour is opaque. */
function colourOf(css: string): Colour | undefined {
  const parts = /^rgb\((\d+), (\d+), (\d+)\)$/.exec(css);
  return parts?.slice(1).map(Number) as Colour | undefined;
}

/** WCAG's relative luminance, with the 0.05 that its contrast ratio adds. */
function brightnessOf(colour: Colour): number {
  const [red, green, blue] = colour.map((part) =>
    part <= 10 ? part / 3294 : ((part / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red! + 0.7152 * green! + 0.0722 * blue! + 0.05;
}

/** A sender's coloured text keeps its hue, but is made darker or lighter until it can be read. */
function raiseContrast(): void {
  const changes = Array.from(
    narrative?.querySelectorAll<HTMLElement>('[style*="color" i]') ?? [],
    (element) => {
      let background: Colour | undefined;
      for (let each: HTMLElement | null = element; each && !background; each = each.parentElement)
        background = colourOf(getComputedStyle(each).backgroundColor);
      const behind = brightnessOf(background ?? [255, 255, 255]);
      const own = colourOf(getComputedStyle(element).color);
      const isFaint = (colour: Colour) =>
        Math.max(brightnessOf(colour) / behind, behind / brightnessOf(colour)) < LEAST_CONTRAST;
      let colour = own;
      const shift = (part: number) =>
        behind > 0.23 ? Math.floor(part * 0.95) : Math.ceil(part * 0.95 + 12.75);
      for (let step = 0; colour && isFaint(colour) && step < 100; step++)
        colour = colour.map(shift) as Colour;
      return { element, colour: colour === own ? undefined : colour };
    },
  );
  for (const { element, colour } of changes) if (colour) element.style.color = `rgb(${colour.join()})`;
}
raiseContrast();

let fittedWidth: number | undefined;
function fitToWindow(): void {
  if (innerWidth !== fittedWidth) fitTables();
  fittedWidth = innerWidth;
}
fitToWindow();
addEventListener('resize', fitToWindow);
addEventListener('load', fitTables);

export {};
