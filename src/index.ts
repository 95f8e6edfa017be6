export { createValidator } from './document/validator.js';
export type { Validation, Validator, ValidatorOptions } from './document/validator.js';
export type { Issue } from './fhir/issues/rule.js';
export { createMailbox } from './app/create-mailbox.js';
export type { EmbeddedMailbox, MailboxSettings } from './app/create-mailbox.js';
