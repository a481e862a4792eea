import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

let processRegistry: Registry | undefined;

/** Node's own figures. They belong to the process, however many gateways it runs. */
function processMetrics(): Registry {
  if (!processRegistry) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  return processRegistry;
}

type Sample = [labels: Record<string, string>, value: number];

interface Tally {
  labels: Record<string, string | number>;
  count: number;
}

/** One gateway's Prometheus metrics. Labels come from fixed sets, never from a request. */
export class Metrics {
  private readonly registry = Registry.merge([processMetrics()]);

  private readonly tallies: Tally[] = [];

  readonly requests: Counter = new Counter({
    name: 'sas_gateway_requests_total',
    help: 'Answered requests. `code` is the error code, or ok.',
    labelNames: ['listener', 'route', 'status', 'code'],
    registers: [this.registry],
    collect: () => {
      for (const tally of this.tallies) {
        this.requests.inc(tally.labels, tally.count);
        tally.count = 0;
      }
    },
  });

  readonly latency = new Histogram({
    name: 'sas_gateway_request_duration_seconds',
    help: 'Time to answer a request.',
    labelNames: ['listener', 'route'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10],
    registers: [this.registry],
  });

  readonly deliveries = new Counter({
    name: 'sas_gateway_webhook_attempts_total',
    help: 'Webhook attempts, delivered or failed.',
    labelNames: ['outcome'],
    registers: [this.registry],
  });

  constructor() {
    // `increase` misses a series' first value, so these start at zero.
    for (const outcome of ['delivered', 'failed']) this.deliveries.inc({ outcome }, 0);
  }

  /** Gives a function that counts one route's 200s, without the work on labels that `requests` does each time. */
  tally(listener: string, route: string): () => void {
    const tally = { labels: { listener, route, status: 200, code: 'ok' }, count: 0 };
    this.tallies.push(tally);
    return () => void tally.count++;
  }

  /** A counter of an optional feature. */
  counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name: `sas_gateway_${name}`, help, labelNames, registers: [this.registry] });
  }

  /** A gauge read at each scrape. One that cannot be read is left out, so that an outage hides no other. */
  gauge(name: string, help: string, labelNames: string[], read: () => Sample[] | Promise<Sample[]>): void {
    new Gauge({
      name: `sas_gateway_${name}`,
      help,
      labelNames,
      registers: [this.registry],
      async collect() {
        const samples = await Promise.resolve()
          .then(read)
          .catch((): Sample[] => []);
        this.reset();
        this.remove({});
        for (const [labels, value] of samples) this.set(labels, value);
      },
    });
  }

  readonly contentType: string = this.registry.contentType;

  render(): Promise<string> {
    return this.registry.metrics();
  }
}
