import { createRequire } from 'node:module';
import { join } from 'node:path';
import { attempt } from '../language/reflection';
import { misuse } from '../text/misuse';
import type { FileOptions, Transformer } from './compiled';

export const EXAMPLE =
  "transform: { '\\\\.ts$': ['partial-spy/transform', { transformer: 'ts-jest' }] }";

type Exported = Partial<Transformer> & {
  default?: Exported;
  createTransformer?(options: object): Transformer | Promise<Transformer>;
};

/**
 * The transformer that ours wraps. Jest does not tell a transformer the project's root until the first
 * file, so until then the working directory stands for `<rootDir>`.
 */
export class InnerTransformer {
  /** Set while an async `createTransformer` is at work. */
  pending: Promise<unknown> | undefined;
  loaded: Transformer | undefined;
  private path: string | undefined;
  private root = process.cwd();

  constructor(
    private readonly name: string,
    private readonly options: object,
  ) {
    if (!name.includes('<rootDir>') || this.resolve()) this.load();
  }

  forFile({ config }: FileOptions): Transformer {
    this.follow(config?.rootDir);
    if (this.loaded) return this.loaded;
    throw misuse(
      `The transformer '${this.name}' starts asynchronously, and <rootDir> was not known in time for that.`,
      'Give its full path, with require.resolve().',
    );
  }

  async forFileAsync(options: FileOptions): Promise<Transformer> {
    this.follow(options.config?.rootDir);
    await this.pending;
    return this.forFile(options);
  }

  private follow(root = this.root): void {
    if (this.path && (root === this.root || !this.name.includes('<rootDir>'))) return;
    this.root = root;
    if (!this.path || this.resolve() !== this.path) this.load();
  }

  private resolve(): string | undefined {
    const name = this.name.replace('<rootDir>', () => this.root);
    return [join(this.root, 'package.json'), __filename]
      .map((from) => attempt(() => createRequire(from).resolve(name)))
      .find(Boolean);
  }

  private load(): void {
    this.loaded = undefined;
    this.path = this.resolve();
    if (!this.path) {
      throw misuse(
        `partial-spy/transform cannot find the transformer '${this.name}'.`,
        `Install it, or give its full path: require.resolve('${this.name}').`,
      );
    }
    const module = createRequire(__filename)(this.path) as Exported;
    const exported = module.default ?? module;
    const made = exported.createTransformer?.(this.options) ?? exported;
    if ('then' in made) this.pending = made.then((transformer) => this.accept(transformer));
    else this.accept(made);
  }

  private accept(transformer: Partial<Transformer>): void {
    if (typeof transformer.process !== 'function') {
      throw misuse(
        `'${this.name}' is not a Jest transformer that can be wrapped: it has no process function.`,
        `For example: ${EXAMPLE}`,
      );
    }
    this.loaded = transformer as Transformer;
    this.pending = undefined;
  }
}
