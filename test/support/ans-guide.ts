// ANS's implementation guide, which the repository does not hold: TEST_ANS_GUIDE names its folder.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProfiles } from './profiles.js';

export const GUIDE = process.env.TEST_ANS_GUIDE;

export const BUNDLES = ['PSIndiv', 'CPTS1', 'CPTS2', 'AgregateurSOS'].map(
  (name) => `Bundle-ExampleBundle${name}`,
);
export const APPOINTMENTS = ['1', '2', '12345678'].map((id) => `Appointment-${id}`);

export const examplePath = (name) => join(GUIDE, 'examples', `${name}.json`);
export const example = (name) => JSON.parse(readFileSync(examplePath(name), 'utf8'));

let loaded;
export const profiles = () => (loaded ??= loadProfiles(join(GUIDE, 'definitions')));

export const resourcesIn = (bundle, type) =>
  (bundle.entry ?? []).map(({ resource }) => resource).filter(({ resourceType }) => resourceType === type);
