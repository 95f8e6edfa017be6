export * from '../query/value-match.js';
