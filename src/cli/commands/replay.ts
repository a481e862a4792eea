import { dirname, join, relative } from 'node:path';
import { type Command, Option } from 'commander';
import { configPath } from '../../platform/config/load.js';
import { type ConfigOption, examples } from '../options.js';
import { conclude, fixturePrinter } from '../print/qa-report.js';
import { addConnectionOptions, connectionOf, encodingOption } from '../qa-options.js';

interface Options extends ConfigOption {
  method: 'put' | 'post';
  encoding?: string;
  json?: boolean;
}

export function replayCommand(program: Command): void {
  addConnectionOptions(program.command('replay'))
    .description('send Practitioner fixtures to any receiver')
    .argument('[paths...]', 'files or folders (default: fixtures/, beside the configuration)')
    .addOption(new Option('--method <method>', 'how to send them').choices(['put', 'post']).default('put'))
    .addOption(encodingOption())
    .option('--json', 'print each request and answer as JSON')
    .addHelpText(
      'after',
      examples(
        'replay',
        'replay cases/ --url https://host/fhir --cert client.pem --key client.key --ca ca.pem',
      ),
    )
    .action(async (paths: string[], { method, encoding, json, config }: Options, command: Command) => {
      const connection = connectionOf(command);
      const { connectReceiver } = await import('../../tools/qa/receiver.js');
      const { replay } = await import('../../tools/qa/replay.js');
      const fixtures = relative('.', join(dirname(configPath(config)), 'fixtures')) || '.';
      const receiver = await connectReceiver(connection);
      try {
        const options = { method, encoding, onResult: fixturePrinter(json) };
        conclude(await replay(receiver, paths.length > 0 ? paths : [fixtures], options), 'accepted', json);
      } finally {
        await receiver.close();
      }
    });
}
