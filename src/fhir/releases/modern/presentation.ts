import type { PresentationAspect } from '../presentation.js';

export const modernPresentation: PresentationAspect = {
  narrator: (section) => section,
  sectionEntries: (section) => section.all('entry'),
  testOf: (resource) => resource.get('code'),
  members: (observation) => observation.all('hasMember'),
  remarks: (observation) => observation.all('note').flatMap((note) => note.text('text') ?? []),
  diagnoses: (report) => report.all('conclusionCode'),
  unitOf: (quantity) => quantity.text('unit'),
};
