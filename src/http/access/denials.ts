import { HttpError } from '../http-error.js';
import { accessRules } from './rules.js';

// RFC 6750, section 3.
const challenge = (detail = '') => ({ 'WWW-Authenticate': `Bearer realm="fhir-mailbox"${detail}` });

export const missingCredential = (message: string) =>
  new HttpError(401, accessRules['credential-missing'], message, {
    headers: challenge(),
    path: 'http.Authorization',
  });

export const invalidCredential = (message: string) =>
  new HttpError(401, accessRules['credential-invalid'], message, {
    headers: challenge(', error="invalid_token"'),
    path: 'http.Authorization',
  });

export const insufficientScope = (message: string) =>
  new HttpError(403, accessRules['scope-insufficient'], message, {
    headers: challenge(', error="insufficient_scope"'),
    path: 'http.Authorization',
  });

export const foreignRequest = (message: string, header?: string) =>
  new HttpError(403, accessRules['request-foreign'], message, header ? { path: `http.${header}` } : {});
