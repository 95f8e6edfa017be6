import type { ParameterizedContext } from 'koa';
import type { Credential } from '../auth/credential.js';
import type { Principal, RequestState } from '../context.js';
import type { Report } from '../reply.js';
import type { Endpoint } from '../route.js';

/** What the steps of the pipeline pass to each other. Handlers see only the `RequestState` in it. */
export interface PipelineState extends RequestState {
  readonly endpoint: Endpoint;
  /** The caller's IP address. */
  readonly address: string | undefined;
  readonly hasValidHost: boolean;
  /** Undefined on an open route. */
  credential: Credential | undefined;
  principal: Principal;
  /** From the handler's reply, or from the refusal that it threw. */
  report: Report;
  /** What `showErrors` has caught. */
  error: unknown;
  /** Whether the pipeline has tried to write this request's audit record. */
  auditTried: boolean;
}

export type PipelineContext = ParameterizedContext<PipelineState>;

/** A koa middleware of the pipeline. */
export type Step = (ctx: PipelineContext, next: () => Promise<void>) => Promise<void>;
