import { loadSettings } from '../../config/load.js';
import type { SettingsInput } from '../../config/settings.js';
import { type Checker, createChecker, prepareChecker } from '../../document/checker.js';
import { summariseWarnings } from '../../fhir/packages/warnings.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { complain } from '../terminal/output.js';

/** The checker of a command that checks files, and the release of those files if the user has stated it. */
export async function openChecker(
  flags: SettingsInput,
): Promise<{ checker: Checker; release: ReleaseName | undefined }> {
  const settings = loadSettings(flags, process.env);
  // `--release` states the release of the files. In a config file it names only a server's default.
  const release = flags.release === undefined ? undefined : settings.release;
  const checker = createChecker(await prepareChecker({ ...settings, onlyRelease: release !== undefined }));
  summariseWarnings(checker.warnings()).forEach(complain);
  return { checker, release };
}
