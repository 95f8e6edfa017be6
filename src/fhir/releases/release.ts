export * from '../formats/wire.js';
export * from '../tags.js';
export * from './statement.js';
export * from './release-types.js';
