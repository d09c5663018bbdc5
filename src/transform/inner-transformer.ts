import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt, isFunction } from '../language/reflection';
import { misuse } from '../text/misuse';
import type { FileOptions, Transformer } from './compiled';

export const EXAMPLE =
  "transform: { '\\\\.ts$': ['partial-spy/transform', { transformer: 'ts-jest' }] }";

type Exported = Partial<Transformer> & {
  default?: Exported;
  createTransformer?(options: object): Transformer | Promise<Transformer>;
};

/**
 * Each package here is resolved from the one before, to find the babel-jest that Jest brings along.
 */
const TO_BABEL_JEST = ['jest', '@jest/core', 'jest-config', 'babel-jest'];

/**
 * The transformer that ours wraps, such as ts-jest. Its name must be resolved from the project's
 * root, but Jest tells us the root only with the first file. Until then we use the working
 * directory, and load the transformer again if the root leads to another one.
 */
export class InnerTransformer {
  /** Set while the transformer is starting asynchronously. */
  pending: Promise<unknown> | undefined;
  loaded: Transformer | undefined;
  private path: string | undefined;
  private root = process.cwd();

  /** @param name false for no transformer: files then run as they are written */
  constructor(
    private readonly name: string | false,
    private readonly options: object,
  ) {
    if (name === false) this.loaded = { process: (code) => ({ code }) };
    else if (this.resolve(name)) this.load(name);
  }

  forFile({ config }: FileOptions): Transformer {
    this.useRoot(config?.rootDir);
    if (this.loaded) return this.loaded;
    throw misuse(
      `The transformer '${this.name}' starts asynchronously, and <rootDir> was not known in time for that.`,
      'Give its full path, with require.resolve().',
    );
  }

  async forFileAsync(options: FileOptions): Promise<Transformer> {
    this.useRoot(options.config?.rootDir);
    await this.pending;
    return this.forFile(options);
  }

  /**
   * Switches to the transformer that the name resolves to from this root, if that is another one.
   */
  private useRoot(root = this.root): void {
    const { name } = this;
    if (name === false || (this.path && root === this.root)) return;
    this.root = root;
    if (!this.path || this.resolve(name) !== this.path) this.load(name);
  }

  private resolve(given: string): string | undefined {
    const name = given.replace('<rootDir>', () => this.root);
    const follow = (from: string, names: readonly string[]): string | undefined =>
      attempt(() => names.reduce((path, each) => createRequire(path).resolve(each), from));
    const starts = [join(this.root, 'package.json'), __filename];
    const ways = name === 'babel-jest' ? [TO_BABEL_JEST, [name]] : [[name]];
    return ways.flatMap((names) => starts.map((from) => follow(from, names))).find(Boolean);
  }

  private load(name: string): void {
    this.loaded = undefined;
    const path = (this.path = this.resolve(name));
    if (!path) {
      throw misuse(
        `partial-spy/transform cannot find the transformer '${name}'.`,
        `Install it, or give its full path: require.resolve('${name}').`,
      );
    }
    try {
      this.pending = this.start(createRequire(__filename)(path) as Exported);
    } catch (error) {
      if (!/^ERR_REQUIRE_(ESM|ASYNC_MODULE)$/.test(String((error as { code?: unknown }).code)))
        throw error;
      this.pending = (import(pathToFileURL(path).href) as Promise<Exported>).then((module) =>
        this.start(module),
      );
    }
  }

  private start(module: Exported): Promise<void> | undefined {
    const exported = module.default ?? module;
    const made = exported.createTransformer?.(this.options) ?? exported;
    return 'then' in made
      ? made.then((transformer) => this.accept(transformer))
      : void this.accept(made);
  }

  private accept(transformer: Partial<Transformer>): void {
    if (!isFunction(transformer.process ?? transformer.processAsync)) {
      throw misuse(
        `'${this.name}' is not a Jest transformer that can be wrapped: it has no process function.`,
        `For example: ${EXAMPLE}`,
      );
    }
    this.loaded = transformer as Transformer;
    this.pending = undefined;
  }
}
