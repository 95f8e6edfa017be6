import { isId } from '../../store/ids.js';
import type { AuditDraft } from '../../store/store.js';
import type { HttpDeps } from '../deps.js';
import { HttpError, unavailable } from '../errors.js';
import type { Monitors } from './observe.js';
import type { PipelineContext, Step } from './step.js';

type Action = AuditDraft['action'];

const PARAMETER_NAME = /(?:^|&)([A-Za-z_][\w.:-]{0,63})=/g;
const MOST_NAMES = 20;

/** Writes the record before the response leaves. If the record cannot be written, the response becomes a 503. */
export const auditSuccess =
  (deps: HttpDeps, monitors: Monitors): Step =>
  async (ctx, next) => {
    await next();
    if (await writeRecord(ctx, ctx.status, deps, monitors)) return;
    for (const name of ctx.res.getHeaderNames())
      if (!/^(access-control-|vary)/.test(name)) ctx.res.removeHeader(name);
    throw unavailable('The server cannot write its audit record just now. Send this again.');
  };

/** Records a denial, a refusal or a fault, once `showErrors` has given it its status. */
export const auditFailure =
  (deps: HttpDeps, monitors: Monitors): Step =>
  async (ctx, next) => {
    await next();
    const { error } = ctx.state;
    if (error === undefined) return;
    // A page answers a 401 with a redirect to the sign-in page, which is still a denial.
    const status = error instanceof HttpError ? error.status : ctx.status;
    const { inFlight } = monitors;
    if (status < 500) await writeRecord(ctx, status, deps, monitors);
    else if (!inFlight.closing) {
      // The fault may be that the store does not answer, and the sender should not wait for that twice.
      inFlight.begin();
      void writeRecord(ctx, status, deps, monitors).finally(() => inFlight.end());
    }
  };

/** Resolves to false if the request needs a record and it could not be written. */
async function writeRecord(
  ctx: PipelineContext,
  status: number,
  deps: HttpDeps,
  { metrics }: Monitors,
): Promise<boolean> {
  const { state } = ctx;
  if (state.auditTried || state.report.audited || !actionOf(state.endpoint.audit, status)) return true;
  state.auditTried = true;
  try {
    await deps.mailbox.audit.append(auditRecordOf(ctx, status));
    return true;
  } catch (error) {
    metrics.auditFailed();
    deps.logFault('An audit record could not be written.', error, state.requestId);
    return false;
  }
}

/** The action of a request's record. Undefined if the request leaves no record. */
function actionOf(declared: Action | undefined, status: number): Action | undefined {
  if (status === 401 || status === 403 || status === 429) return 'denied';
  return declared === 'intake' && status >= 400 && status < 500 ? 'refusal' : declared;
}

export function auditRecordOf({ method, querystring, state }: PipelineContext, status: number): AuditDraft {
  const { endpoint, address } = state;
  const { documents = [], patients = [] } = state.report.disclosed ?? {};
  // The router lets only the name of a resource type stand for `:type`, so this is no patient's data.
  const path = endpoint.path.replace(':type', endpoint.params.type ?? ':type');
  return {
    action: actionOf(endpoint.audit, status) ?? 'maintenance',
    who: state.principal.name,
    // The names in a refused query may be anything, a patient's name included.
    what: `${method} ${path}${status < 400 ? parameterNames(querystring) : ''}`,
    status,
    requestId: state.requestId,
    ...(address !== undefined && { address }),
    documents: documents.length > 0 ? documents : documentAskedFor(path, endpoint.params.id),
    patients,
  };
}

/** A failed attempt on a document is found under that document too. Other text in a path stays out of the record. */
function documentAskedFor(path: string, id: string | undefined): string[] {
  return id !== undefined && isId(id) && /\/(Bundle|Document|DocumentReference|Binary)\//.test(path)
    ? [id]
    : [];
}

function parameterNames(query: string): string {
  if (query === '') return '';
  const names = Array.from(query.replace(/%3a/gi, ':').matchAll(PARAMETER_NAME), (match) => match[1]!);
  return names.length > 0 ? `?${[...new Set(names)].slice(0, MOST_NAMES).join('&')}` : '';
}
