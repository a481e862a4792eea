import { InvalidArgumentError, Option } from 'commander';

function idOption(flags: string, description: string, pattern: RegExp, advice: string): Option {
  return new Option(flags, `${description}; repeatable (default: the example app's)`).argParser(
    (text, earlier: string[] | undefined) => {
      const id = text.replace(/[\s.]/g, '').toUpperCase();
      if (!pattern.test(id)) throw new InvalidArgumentError(`Give ${advice}, with or without its prefix.`);
      return [...(earlier ?? []), id];
    },
  );
}

export const practitionerOption = (): Option =>
  idOption(
    '--practitioner <id>',
    'a practitioner to search for',
    /^(8?\d{11}|0?\d[\dAB]\d{7})$/,
    'an RPPS or ADELI number',
  );

export const associationOption = (): Option =>
  idOption('--association <id>', 'an SOS Médecins association to search for', /^3?\d{14}$/, 'a SIRET');
