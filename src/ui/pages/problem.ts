import { summaryOfIssues } from '../../fhir/issues/groups.js';
import { type HttpError, RefusedBody } from '../../http/errors.js';
import { MailboxError } from '../../mailbox/errors.js';
import { verdictBox } from '../components/blocks.js';
import { issueList, summariseIssues } from '../components/issues.js';
import { html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendHtml, sendPage } from '../page.js';

const TITLES: Record<number, string> = {
  401: 'Not signed in',
  403: 'Not allowed',
  404: 'Not found',
  410: 'Erased',
  413: 'Too large',
  429: 'Too many requests',
  500: 'Something went wrong',
  503: 'Not available just now',
};

export function noSuchPage(): never {
  throw new MailboxError('not-found', 'There is no page at this address.');
}

export function showProblem(page: PageContext, failure: HttpError | RefusedBody): void {
  const { status } = failure;
  if (failure instanceof RefusedBody) {
    const issues = failure.report?.intake?.refusal?.explanation ?? summaryOfIssues(failure.issues);
    return sendHtml(
      page,
      status,
      html`${verdictBox('bad', `Refused (${status})`, `${summariseIssues(issues)}.`)}${issueList(issues)}`,
    );
  }
  const title = TITLES[status] ?? 'That cannot be done';
  const { method, path, state } = page.ctx;
  if (method === 'POST' && path.startsWith('/ui/try')) {
    const signIn = html`<a class="button" href="${page.link('/sign-in', { next: '/ui/try' })}">Sign in</a>`;
    return sendHtml(page, status, verdictBox('bad', title, failure.message, status === 401 && signIn));
  }
  const main = html`<div class="card nothing">
    <h1>${title}</h1>
    <p>${failure.message}</p>
    <p><a class="button" href="${page.link()}">Go to the inbox</a></p>
    <p>
      <small>Status ${status}, request <code>${state.requestId}</code></small>
    </p>
  </div>`;
  sendPage(page, { title, status, main });
}
