export * from '../conformance/scope.js';
export * from './load-sources.js';
