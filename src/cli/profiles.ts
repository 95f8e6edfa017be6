import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { examples } from './options.js';
import { addSettingFlags } from './setting-flags.js';

export function addProfiles(program: Command): void {
  const command = program
    .command('profiles')
    .summary('show what the profile sources load, and what cannot be checked')
    .description(
      'Load the profile sources as serve does. Print what came from where, which document profiles are ' +
        'declared, what cannot be checked, and which package would supply it.\n' +
        'Exit 0 if serve would start with these sources, 2 if not.',
    );
  addSettingFlags(command, ['profiles', 'accept', 'systemProfile', 'release'])
    .addHelpText(
      'after',
      examples('profiles --profiles hl7.fhir.uv.ips@2.0.0', 'profiles --config mailbox.json'),
    )
    .action(async (flags: SettingsInput) => {
      const { describeSources } = await import('./profiles/describe-sources.js');
      process.stdout.write(await describeSources(flags));
    });
}
