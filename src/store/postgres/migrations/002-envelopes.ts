/* Columns without a default are added at once, however large the tables are. */
export const envelopes = `
ALTER TABLE documents ADD envelope json;
ALTER TABLE tombstones ADD file boolean;
-- A receipt's annotations hold the metadata that came in an envelope.
ALTER TABLE documents ALTER categories SET STATISTICS 0
`;
