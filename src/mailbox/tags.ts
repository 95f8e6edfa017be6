export { LIFECYCLE_TAG, REPLACED_BY_TAG, SOURCE_DOCUMENT_TAG } from '../search/own-tags.js';
