import MagicString, { type SourceMap } from 'magic-string';
import { REGISTRY_GLOBAL } from '../../attach/private/private-registry';
import { scan, type PrivateDeclaration } from './scan';

// Declarations stay as they are, with their names, decorators and places. Each use, `this.#audit`,
// becomes `this.#audit$partialSpy`: a private accessor that we add, and that gives the real member
// unless a spy wants the call. Being private too, it has the same brand check and shows nowhere.

const SUFFIX = '$partialSpy';
const REGISTRY = `globalThis.${REGISTRY_GLOBAL}`;

export interface Rewritten {
  readonly code: string;
  readonly map: SourceMap;
}

/**
 * Undefined if there is nothing to do, or if the source does not parse.
 *
 * @param header a line to put at the top
 */
export function rewrite(source: string, filename: string, header = ''): Rewritten | undefined {
  const found = scan(source, filename);
  if (!found || found.classes.length === 0) return undefined;
  const edited = new MagicString(source);
  if (source.startsWith('\uFEFF')) edited.remove(0, 1);
  if (header) edited.appendLeft(/^\uFEFF?#!.*\r?\n/.exec(source)?.[0].length ?? 0, `${header}\n`);
  // A map that came with the file no longer fits it, and a compiler would apply it all the same.
  const ownMap = /^\/\/[#@] sourceMappingURL=\S*\s*(?![^])/m.exec(source);
  if (ownMap) edited.remove(ownMap.index, source.length);
  for (const end of found.uses) edited.appendLeft(end, SUFFIX);
  for (const { bodyStart, declarations, name } of found.classes) {
    // In Jest's sandbox, reading a global costs more than most private methods do.
    const registry = name === undefined ? REGISTRY : `${name}.#${SUFFIX}`;
    const accessors = declarations.map((each) => accessorFor(each, registry));
    // On a line of its own, which maps to nothing, so that coverage leaves it out.
    edited.appendLeft(bodyStart, `\n${[registration(declarations), ...accessors].join(' ')}\n`);
  }
  const map = edited.generateMap({ source: filename, includeContent: true, hires: 'boundary' });
  return { code: edited.toString(), map };
}

/**
 * First in the body, so that it has run before any static initializer. It is a field, as the Babel
 * presets of React Native and Create React App cannot compile a static block.
 */
function registration(declarations: readonly PrivateDeclaration[]): string {
  const entries = declarations.map((declaration) => {
    const { name, access, isStatic } = declaration;
    const real = realFunction(declaration);
    return `[${JSON.stringify(`#${name}`)}, "${access}", ${isStatic}, (o) => ${real} in o ? o.${real} : void 0]`;
  });
  const created = `globalThis.Object.defineProperty(globalThis, "${REGISTRY_GLOBAL}", { value: { classes: new globalThis.WeakMap() }, configurable: true }).${REGISTRY_GLOBAL}`;
  // esbuild maps the first member to the class's line, where Vitest 3 would count it. So that is empty.
  return `static #${SUFFIX}_; static #${SUFFIX} = ((${REGISTRY} || ${created}).classes.set(this, [${entries.join(', ')}]), ${REGISTRY});`;
}

/** An accessor's functions cannot be read, so a method that forwards to it stands for each. */
function realFunction({ name, access }: PrivateDeclaration): string {
  return access === 'value' ? `#${name}` : `#${name}${SUFFIX}_${access}`;
}

function accessorFor(declaration: PrivateDeclaration, registry: string): string {
  const { name, access, isStatic } = declaration;
  const modifier = isStatic ? 'static ' : '';
  const real = realFunction(declaration);
  const routed = `(${registry}?.route?.(this, this.${real}) || this.${real})`;
  const accessor = `#${name}${SUFFIX}`;
  switch (access) {
    case 'value':
      return `${modifier}get ${accessor}() { return ${routed}; }`;
    case 'get':
      return `${modifier}${real}() { return this.#${name}; } ${modifier}get ${accessor}() { return ${routed}.call(this); }`;
    case 'set':
      return `${modifier}${real}(v) { this.#${name} = v; } ${modifier}set ${accessor}(v) { ${routed}.call(this, v); }`;
  }
}
