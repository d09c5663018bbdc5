import { REGISTRY_GLOBAL } from '../../attach/private/private-registry';
import type { Compiled, SourceFile } from '../compiled';
import { applyEdits, mapOf } from '../edit-maps';
import { Edits, NO_COVERAGE } from '../functions/edits';
import { scan, type PrivateDeclaration, type Scan } from './scan';

// Rewrites classes so that their `#private` methods can be spied on. Declarations stay as they are,
// with their names, decorators and places. Each use, such as `this.#audit`, becomes
// `this.#audit$partialSpy`. That is a private accessor that we add, and it gives the real member
// unless a spy wants the call. As it is private too, it throws for the same wrong receivers, and
// reflection does not show it.

const SUFFIX = '$partialSpy';
const REGISTRY = `globalThis.${REGISTRY_GLOBAL}`;

export interface Rewritten {
  readonly code: string;
  readonly map: string;
}

/** Where the added code breaks lines. A line of its own maps to nothing, so coverage leaves it out. */
interface Layout {
  /** A line to put at the top. */
  readonly header?: string;
  /** The text before and after the members that we add to a class. */
  readonly around?: string;
  /** The text before the closing brace of each of those members. */
  readonly inside?: string;
}

/** Rewrites the user's source. Undefined if it has no private method, or does not parse. */
export function rewrite(
  source: string,
  filename: string,
  layout: Layout = {},
): Rewritten | undefined {
  const { header, around } = layout;
  const found = scan(source, filename);
  if (!found || found.classes.length === 0) return undefined;
  const edits = editsFor(source, found, layout);
  if (source.startsWith('\uFEFF')) edits.replace({ start: 0, end: 1 }, '');
  if (header) edits.insert(/^\uFEFF?#!.*\r?\n/.exec(source)?.[0].length ?? 0, `${header}\n`);
  // If we add lines, drop the file's own source map: it no longer fits, but a compiler would apply
  // it.
  const ownMap = /^\/\/[#@] sourceMappingURL=\S*\s*(?![^])/m.exec(source);
  if (ownMap && around !== '') edits.replace({ start: ownMap.index, end: source.length }, '');
  return { code: edits.toString(), map: mapOf(edits, filename) };
}

/**
 * Rewrites a compiler's output. Undefined if the compiler has turned a private method into older
 * syntax, so that the source must be rewritten instead.
 */
export function rewriteCompiled(compiled: Compiled, file: SourceFile): Compiled | undefined {
  const written = scan(file.source, file.filename);
  if (!written?.classes.length) return compiled;
  const found = scan(compiled.code, 'compiled.js');
  const listOf = ({ classes }: Scan): string =>
    String(classes.map((each) => JSON.stringify(each.declarations)).sort());
  if (!found || listOf(found) !== listOf(written)) return undefined;
  return applyEdits(compiled, editsFor(compiled.code, found), file);
}

function editsFor(
  code: string,
  { uses, classes }: Scan,
  { around = '\n', inside = '' }: Layout = {},
): Edits {
  const edits = new Edits(code);
  // Tell coverage to ignore our field only if it has no line of its own, which the map would leave
  // out. The hint is a last resort, as TypeScript may move it to the user's next statement.
  const hint = around ? '' : NO_COVERAGE;
  for (const end of uses) edits.insert(end, SUFFIX);
  for (const { bodyStart, declarations, name } of classes) {
    // A named class keeps the registry in a static field. In Jest's sandbox, reading a global costs
    // more than running most private methods does.
    const registry = name === undefined ? REGISTRY : `${name}.#${SUFFIX}`;
    const accessors = declarations.map((each) => accessorFor(each, registry, inside));
    edits.insert(
      bodyStart,
      around + [registration(declarations, hint), ...accessors].join(' ') + around,
    );
  }
  return edits;
}

/**
 * The code by which a class registers its private members. It goes first in the class's body, so
 * that it runs before any other static initializer. It is a field, as the Babel presets of React
 * Native and Create React App cannot compile a static block.
 */
function registration(declarations: readonly PrivateDeclaration[], hint: string): string {
  const entries = declarations.map((declaration) => {
    const { name, access, isStatic } = declaration;
    const real = realFunction(declaration);
    return `[${JSON.stringify(`#${name}`)}, "${access}", ${isStatic}, (o) => ${real} in o ? o.${real} : void 0]`;
  });
  const created = `globalThis.Object.defineProperty(globalThis, "${REGISTRY_GLOBAL}", { value: { classes: new globalThis.WeakMap() }, configurable: true }).${REGISTRY_GLOBAL}`;
  // An empty field comes first: esbuild maps the first member to the class's line, and Vitest 3
  // would count an initializer there as a statement.
  return `static #${SUFFIX}_; ${hint} static #${SUFFIX} = ((${REGISTRY} || ${created}).classes.set(this, [${entries.join(', ')}]), ${REGISTRY});`;
}

/**
 * The name of the private method that runs the real code. The functions of a private getter or
 * setter cannot be read as values, so each gets a method that forwards to it.
 */
function realFunction({ name, access }: PrivateDeclaration): string {
  return access === 'value' ? `#${name}` : `#${name}${SUFFIX}_${access}`;
}

function accessorFor(declaration: PrivateDeclaration, registry: string, inside: string): string {
  const { name, access, isStatic } = declaration;
  const modifier = isStatic ? 'static ' : '';
  const real = realFunction(declaration);
  const routed = `(${registry}?.route?.(this, this.${real}) || this.${real})`;
  const accessor = `#${name}${SUFFIX}`;
  const member = (head: string, statement: string): string =>
    `${modifier}${head} { ${NO_COVERAGE} ${statement}; ${inside}}`;
  switch (access) {
    case 'value':
      return member(`get ${accessor}()`, `return ${routed}`);
    case 'get':
      return (
        member(`${real}()`, `return this.#${name}`) +
        member(`get ${accessor}()`, `return ${routed}.call(this)`)
      );
    case 'set':
      return (
        member(`${real}(v)`, `this.#${name} = v`) +
        member(`set ${accessor}(v)`, `${routed}.call(this, v)`)
      );
  }
}
