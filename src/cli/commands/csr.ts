import { domainToASCII } from 'node:url';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { CsrOptions } from '../../tools/qa/csr.js';
import { examples } from '../options.js';
import { printLine } from '../print/terminal.js';

/** RFC 5280, appendix A, bounds each part of a subject. */
function parseName(text: string): string {
  const name = text.normalize().trim();
  if (name.includes('://'))
    throw new InvalidArgumentError('Give the host alone, such as sas.editor.example.');
  if (!/^\P{Cc}{1,64}$/u.test(name)) throw new InvalidArgumentError('Give 1 to 64 characters.');
  return name;
}

/** A certificate spells an accented host in Punycode. */
const inAscii = (name: string): string => (/^[^\s/:]+\.\S+$/.test(name) && domainToASCII(name)) || name;

export function csrCommand(program: Command): void {
  program
    .command('csr')
    .description('write a private key, and the request with which to order its certificate')
    .argument('<name>', "the CN: the gateway's public host, or a client certificate's name", parseName)
    .option('--org <name>', 'your organisation (O)', parseName)
    .option('--ou <id>', 'its national identifier (OU)', parseName)
    .option('--san <host...>', 'other hosts that the certificate must name')
    .addOption(
      new Option('--bits <size>', 'of the RSA key').choices(['2048', '3072', '4096']).default('2048'),
    )
    .addOption(new Option('--passphrase <text>', 'encrypt the key').env('SAS_GATEWAY_PASSPHRASE'))
    .option('--out <path>', 'where to write <path>.key and <path>.csr', 'certs/server')
    .addHelpText(
      'after',
      examples('csr sas.editor.example --org "Editor SAS"', 'csr editor-appointments --out certs/client'),
    )
    .action(async (name: string, options: Omit<CsrOptions, 'bits'> & { bits: string }, command: Command) => {
      const { isHost, writeRequest } = await import('../../tools/qa/csr.js');
      const san = options.san?.map(inAscii) ?? [];
      if (!san.every(isHost)) command.error('error: --san takes host names or IP addresses.');
      const { key, csr } = await writeRequest(inAscii(name), { ...options, san, bits: Number(options.bits) });
      printLine(`Wrote ${key}. It stays on this machine${options.passphrase ? ', and is encrypted' : ''}.`);
      printLine(`Wrote ${csr}. Send it to your CA: for IGC-Santé, through ANS's certificate portal.`);
      printLine(`Save the certificate that comes back, with its chain, as ${csr.replace(/csr$/, 'pem')}.`);
    });
}
