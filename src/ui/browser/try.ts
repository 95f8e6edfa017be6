/// <reference lib="dom" />
/* Runs in the browser, on "Try a document". A file is posted as its own bytes, so that it is stored unchanged. */

const find = <Found extends HTMLElement>(id: string) => document.getElementById(id) as Found;
const form = find<HTMLFormElement>('trial');
const picker = find<HTMLInputElement>('file');
const text = find<HTMLTextAreaElement>('text');
const against = find<HTMLSelectElement>('against');
const chosen = find('chosen');
const progress = find('progress');
const verdict = find('verdict');
const invitation = chosen.textContent;

const UNREACHED = 'The mailbox could not be reached, or the file could not be read. Try again.';

let file: File | undefined;
/** What the verdict on the page is about. Only that is ever sent. */
let checked: Blob | undefined;
let running: AbortController | undefined;

function forget(): void {
  running?.abort();
  checked = undefined;
  verdict.replaceChildren();
  verdict.removeAttribute('aria-busy');
}

function complain(message: string): void {
  const notice = Object.assign(document.createElement('p'), {
    className: 'notice bad',
    textContent: message,
  });
  verdict.replaceChildren(notice);
  progress.textContent = message;
}

async function post(url: string, body: Blob, headers: Record<string, string> = {}): Promise<void> {
  forget();
  const { signal } = (running = new AbortController());
  verdict.setAttribute('aria-busy', 'true');
  progress.textContent = 'Working…';
  try {
    const answer = await fetch(url, { method: 'POST', body, headers, signal });
    const markup = await answer.text();
    checked = body;
    // An answer that a proxy or another route wrote is not a piece of this page.
    if (!markup.startsWith('<div class="verdict'))
      complain(`The server answered with the status ${answer.status}.`);
    else verdict.innerHTML = markup;
  } catch {
    if (signal.aborted) return;
    complain(UNREACHED);
  }
  verdict.removeAttribute('aria-busy');
  progress.textContent = verdict.querySelector('h2, p')?.textContent ?? '';
}

async function check(): Promise<void> {
  if (!file && text.value.trim() === '') return complain('Drop, choose or paste a document first.');
  // Pasted text is UTF-8 by now, whatever its XML declaration says.
  const body = file?.slice() ?? new Blob([text.value], { type: 'text/plain; charset=utf-8' });
  await post(`${form.action}?${new URLSearchParams({ against: against.value }).toString()}`, body);
}

function choose(given: File | undefined): void {
  file = given;
  chosen.textContent = file?.name ?? invitation;
  // So that choosing the same file again, once it is mended, is a change.
  picker.value = '';
  forget();
  if (!file) return;
  text.value = '';
  void check();
}

async function download(url: string, body: Blob): Promise<void> {
  try {
    const answer = await fetch(url, { method: 'POST', body });
    const name = /filename="(.*)"/.exec(answer.headers.get('Content-Disposition') ?? '')?.[1];
    if (name === undefined) return complain(`The server answered with the status ${answer.status}.`);
    const href = URL.createObjectURL(await answer.blob());
    const download = file ? `${file.name.replace(/\.[^.]*$/, '')}.${name}` : name;
    Object.assign(document.createElement('a'), { href, download }).click();
    URL.revokeObjectURL(href);
  } catch {
    complain(UNREACHED);
  }
}

const focusVerdict = () => verdict.querySelector('h2')?.focus();

form.addEventListener('submit', (event) => {
  event.preventDefault();
  void check().then(focusVerdict);
});
picker.addEventListener('change', () => choose(picker.files?.[0]));
text.addEventListener('input', (event) => {
  choose(undefined);
  if (event.inputType === 'insertFromPaste') void check();
});
against.addEventListener('change', () => void ((file ?? text.value) && check()));

verdict.addEventListener('click', ({ target }) => {
  const { send, category, mend } = (target as HTMLElement).dataset;
  if (mend && checked) void download(mend, checked);
  if (send && checked) void post(send, checked, category ? { Category: category } : {}).then(focusVerdict);
});

document.addEventListener('paste', (event) => {
  const pasted = event.clipboardData?.files[0];
  if (pasted) choose(pasted);
  else if (event.target !== text) text.focus();
});
document.addEventListener('dragover', (event) => {
  event.preventDefault();
  form.classList.add('dragging');
});
document.addEventListener('dragleave', () => form.classList.remove('dragging'));
document.addEventListener('drop', (event) => {
  form.classList.remove('dragging');
  const dropped = event.dataTransfer?.files[0];
  if (!dropped) return;
  event.preventDefault();
  choose(dropped);
});

export {};
