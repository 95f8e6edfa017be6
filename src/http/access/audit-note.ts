import { isId } from '../../store/ids.js';
import type { AuditDraft } from '../../store/store.js';
import type { AuditNote, HttpContext } from '../state.js';

type Action = AuditDraft['action'];

const PARAMETER_NAME = /(?:^|&)([A-Za-z_][\w.:-]{0,63})=/g;
const MOST_NAMES = 20;

/** What a request's record is filed under; undefined if it leaves none. */
export function actionOf(declared: Action | undefined, status: number): Action | undefined {
  if (status === 401 || status === 403 || status === 429) return 'denied';
  return declared === 'intake' && status >= 400 && status < 500 ? 'refusal' : declared;
}

export class RequestAudit implements AuditNote {
  documents: string[] = [];
  patients: string[] = [];
  written = false;
  private readonly ctx: HttpContext;
  private readonly route: { path: string; audit: Action | undefined };
  private readonly address: string | undefined;

  constructor(
    ctx: HttpContext,
    route: { path: string; audit: Action | undefined },
    address: string | undefined,
  ) {
    this.ctx = ctx;
    this.route = route;
    this.address = address;
  }

  draft(status: number): AuditDraft {
    const ctx = this.ctx;
    const path = this.route.path.replace(':type', typeIn(ctx) ?? ':type');
    return {
      action: actionOf(this.route.audit, status) ?? 'maintenance',
      who: ctx.state.principal.name,
      // The names in a refused query may be anything, a patient's name included.
      what: `${ctx.method} ${path}${status < 400 ? parameterNames(ctx.querystring) : ''}`,
      status,
      requestId: ctx.state.requestId,
      ...(this.address !== undefined && { address: this.address }),
      documents: this.documents.length > 0 ? this.documents : documentAskedFor(ctx, path),
      patients: this.patients,
    };
  }
}

/** The router lets only the name of a resource type stand for `:type`. */
export const typeIn = (ctx: HttpContext) => (ctx.params as { type?: string } | undefined)?.type;

/** So that an attempt on a document is found under it too. Any other text in a path stays out of the record. */
function documentAskedFor(ctx: HttpContext, path: string): string[] {
  const id = (ctx.params as { id?: string } | undefined)?.id;
  return id !== undefined && isId(id) && /\/(Bundle|Document|DocumentReference|Binary)\//.test(path)
    ? [id]
    : [];
}

function parameterNames(query: string): string {
  if (query === '') return '';
  const names = Array.from(query.replace(/%3a/gi, ':').matchAll(PARAMETER_NAME), (match) => match[1]!);
  return names.length > 0 ? `?${[...new Set(names)].slice(0, MOST_NAMES).join('&')}` : '';
}
