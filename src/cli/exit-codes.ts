export * from './terminal/output.js';
