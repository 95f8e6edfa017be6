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

export {};
