import { type Command, InvalidArgumentError } from 'commander';
import { MAX_IDS, readNationalId, readSiret } from '../platform/text/national-ids.js';

/** Collects national ids, each with its prefix. */
function nationalIds(read: (text: string) => string | undefined, expected: string) {
  return (text: string, earlier: string[] = []): string[] => {
    const id = read(text);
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
      nationalIds(readNationalId, 'an RPPS or ADELI number'),
    )
    .option(
      '--association <id>',
      `search the slots of this SOS Médecins SIRET; ${rest}`,
      nationalIds(readSiret, 'a SIRET number'),
    );
}
