export * from './compiled.js';
export * from './error.js';
export * from './item.js';
export * from './compiler.js';
