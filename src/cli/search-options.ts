import { type Command, InvalidArgumentError } from 'commander';

const MAX_IDS = 25;

/** Collects national ids, and gives each its prefix, which its length tells. */
function nationalIds(forms: Record<string, RegExp>, expected: string) {
  return (text: string, earlier: string[] = []): string[] => {
    const given = text.replace(/[\s.]/g, '').toUpperCase();
    const [id] = Object.entries(forms).flatMap(([prefix, form]) =>
      [given, prefix + given].filter((candidate) => form.test(candidate)),
    );
    if (!id) throw new InvalidArgumentError(`Give ${expected}, with or without its prefix.`);
    const ids = [...new Set([...earlier, id])];
    if (ids.length > MAX_IDS) throw new InvalidArgumentError(`A search takes ${MAX_IDS} ids at most.`);
    return ids;
  };
}

/** Its options give a `Sought`. `fallback` tells whom the command searches for without them. */
export function addSearchOptions(command: Command, fallback?: string): Command {
  const rest = `may be repeated${fallback ? ` (default: ${fallback})` : ''}`;
  return command
    .option(
      '--practitioner <id>',
      `search the slots of this RPPS or ADELI number; ${rest}`,
      nationalIds({ 8: /^8\d{11}$/, 0: /^0\d[\dAB]\d{7}$/ }, 'an RPPS or ADELI number'),
    )
    .option(
      '--association <id>',
      `search the slots of this SOS Médecins SIRET; ${rest}`,
      nationalIds({ 3: /^3\d{14}$/ }, 'a SIRET number'),
    );
}
