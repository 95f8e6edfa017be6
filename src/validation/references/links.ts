export { linksIn } from './resolver.js';
