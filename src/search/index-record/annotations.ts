export * from '../own-tags.js';
