// Generates small graphs of modules, from all the forms of declaring, exporting, importing and
// calling. Each function logs its own calls, and returns a text of all that it called and read.
// The spec of a graph holds spies, stubs and replaced values against that log and against a model.
import fc from 'fast-check';

const SEED = Number(process.env.PROPERTY_SEED ?? 20);
const GRAPHS = Number(process.env.PROPERTY_RUNS ?? 40);
const GRAPHS_IN_A_SPEC = 20;

/** Each gives the code that declares `name`. `self` is how the function calls itself once, if it does. */
const DECLARING = {
  declaration: (name, body) => `function ${name}(n) { ${body()} }`,
  arrow: (name, body) => `const ${name} = (n) => { ${body()} };`,
  expression: (name, body) => `const ${name} = function (n) { ${body()} };`,
  'recursive declaration': (name, body) => `function ${name}(n) { ${body(name)} }`,
  'recursive arrow': (name, body) => `const ${name} = (n) => { ${body(name)} };`,
  'same inner name': (name, body) => `const ${name} = function ${name}(n) { ${body(name)} };`,
  'other inner name': (name, body) => `const ${name} = function inner(n) { ${body('inner')} };`,
  wrapped: (name, body) => `const ${name} = wrap((n) => { ${body()} });`,
  reassigned: (name, body) => `let ${name} = (n) => 'old';\n${name} = wrap((n) => { ${body()} });`,
};

const CALLING = [
  (callee) => `${callee}(0)`,
  (callee) => `${callee}?.(0)`,
  (callee) => `${callee}.call(undefined, 0)`,
  (callee) => `[0].map(${callee})[0]`,
  (callee) => `({ run: ${callee} }).run(0)`,
];

/** Each gives the end of a factory that has `name` and `user`, and the path of the object in its result. */
const RETURNING = {
  plain: (name, user) => [`return { ${name}, ${user} };`, ''],
  variable: (name, user) => [`const all = { ${name}, ${user} }; return all;`, ''],
  spread: (name, user) => [`const part = { ${name}, ${user} }; return { ...part, extra: 1 };`, ''],
  nested: (name, user) => [`return { actions: { ${name}, ${user} } };`, '.actions'],
  'second key': (name, user) => [`return { other: ${name}, ${name}, ${user} };`, ''],
  frozen: (name, user) => [`return Object.freeze({ ${name}, ${user} });`, ''],
  assigned: (name, user) => [
    `const all = {}; all.${name} = ${name}; all.${user} = ${user}; return all;`,
    '',
  ],
};

const PRELUDE = 'const wrap = (fn) => (n) => fn(n);';

class Graph {
  files = new Map();
  /** What there is to spy on or replace: `{ id, file, key, path, uses }`. */
  items = [];

  constructor(name, random, hasCommonJs) {
    Object.assign(this, { name, hasCommonJs });
    this.pick = (options) => options[random.nextInt(0, options.length - 1)];
    this.addPackage();
    for (let index = 0; index < 3; index++) this.addModule(`m${index}`);
  }

  some(options, count) {
    return options.length > 0 ? Array.from({ length: count }, () => this.pick(options)) : [];
  }

  bodyOf(item, expressions) {
    return (self) => {
      item.recurses = self !== undefined;
      const again = self ? `if (n === 0) return ${self}(1);` : '';
      return `globalThis.log.push('${item.id}'); ${again} return '${item.id}(' + [${expressions}] + ')';`;
    };
  }

  addPackage() {
    const from = `${this.name}-package`;
    const [fn, value] = [
      { id: 'p', key: 'p', uses: [], from, isPackage: true },
      { id: 'P', key: 'P', value: 'false', from, isPackage: true },
    ];
    this.items.push(fn, value);
    const code = `function p(n) { ${this.bodyOf(fn, [])()} }\nconst P = false;\n`;
    const flag = "Object.defineProperty(exports, '__esModule', { value: true });";
    const commonJs = this.pick([
      'exports.p = p; exports.P = P;',
      `${flag} exports.p = p; exports.P = P;`,
      `${flag} exports.p = p; exports.P = P; Object.freeze(exports);`,
      `${flag} for (const [key, value] of [['p', p], ['P', P]]) Object.defineProperty(exports, key, { enumerable: true, get: () => value });`,
    ]);
    const exports = { import: './index.mjs', require: './index.js' };
    this.files.set(`/node_modules/${from}/package.json`, JSON.stringify({ name: from, exports }));
    this.files.set(`/node_modules/${from}/index.js`, code + commonJs);
    this.files.set(`/node_modules/${from}/index.mjs`, `${code}export { p, P };`);
  }

  /** The specifier and the key under which a new barrel passes the item on, or the item's own. */
  through({ from, key }, isWanted = this.pick([true, false, false])) {
    if (!isWanted) return [from, key];
    const barrel = `barrel${this.files.size}`;
    const [code, passed] = this.pick([
      [`export { ${key} as passed } from '${from}';`, 'passed'],
      [`import { ${key} as passed } from '${from}';\nexport { passed };`, 'passed'],
      ...(key === 'default' ? [] : [[`export * from '${from}';\nexport const more = 1;`, key]]),
    ]);
    this.files.set(`${barrel}.ts`, code);
    return [`./${barrel}`, passed];
  }

  /** Adds an import to the lines, and returns the expression that reads the item. */
  importInto(lines, item, isCommonJs) {
    const [from, key] = this.through(item);
    const local = `i${lines.length}`;
    const [line, read] = this.pick(
      isCommonJs
        ? [
            [`const { ${key}: ${local} } = require('${from}');`, local],
            [`const ${local} = require('${from}').${key};`, local],
            [`const ${local} = require('${from}');`, `${local}.${key}`],
            ['', `require('${from}').${key}`],
          ]
        : [
            [`import { ${key} as ${local} } from '${from}';`, local],
            [`import * as ${local} from '${from}';`, `${local}.${key}`],
          ],
    );
    lines.push(line);
    if (item.path || item.value || this.pick([true, true, false])) return read + (item.path ?? '');
    lines.push(`const kept${local} = ${read};`);
    return `kept${local}`;
  }

  addModule(file) {
    const isCommonJs = this.hasCommonJs && this.pick([true, false, false, false]);
    const [imports, lines, own] = [[], [PRELUDE], []];
    const module = { from: `./${file}`, isCommonJs, lines, keys: [], hasDefault: false };
    for (let index = 0; index < 4; index++) {
      const id = `${file}f${index}`;
      const foreign = this.items.filter((each) => each.key && each.from !== module.from);
      const uses = [...this.some(foreign, 2), ...this.some(own, 2)];
      const expressions = uses.map((used) => {
        const read = own.includes(used) ? used.local : this.importInto(imports, used, isCommonJs);
        return used.value ? read : this.pick(used.path ? CALLING.slice(0, 3) : CALLING)(read);
      });
      const add = this.pick([this.addFunction, this.addFunction, this.addValue, this.addObject]);
      const items = add.call(this, module, { id, from: module.from, uses }, expressions);
      own.push(...items);
      this.items.push(...items);
    }
    const root = { id: `${file}root`, uses: own, from: module.from, key: 'root', isRoot: true };
    const reads = own.map(({ local, value }) => (value ? local : `${local}(0)`));
    lines.push(`function root(n) { ${this.bodyOf(root, reads)()} }`);
    this.items.push(root);
    const keys = [...module.keys, ['root', 'root']];
    lines.push(
      isCommonJs
        ? this.pick([
            `module.exports = { ${keys.map((pair) => pair.join(': '))} };`,
            keys.map(([key, local]) => `exports.${key} = ${local};`).join('\n'),
          ])
        : `export { ${keys.map(([key, local]) => `${local} as ${key}`)} };`,
    );
    const order = (line) => Number(!line.startsWith('import'));
    const sorted = imports.toSorted((a, b) => order(a) - order(b));
    this.files.set(`${file}.${isCommonJs ? 'js' : 'ts'}`, [...sorted, ...lines].join('\n'));
  }

  /** Returns the key that the declaration is exported under, if it is. */
  declare(module, name, code, mayBeInner) {
    const forms = ['listed', 'renamed', ...(mayBeInner ? ['inner'] : [])];
    if (!module.isCommonJs) forms.push('inline', ...(module.hasDefault ? [] : ['default']));
    const form = this.pick(forms);
    const key = { renamed: `${name}Renamed`, default: 'default', inner: undefined }[form];
    module.lines.push(form === 'inline' ? `export ${code}` : code);
    module.hasDefault ||= form === 'default';
    if (form === 'inner') return undefined;
    if (form !== 'inline') module.keys.push([key ?? name, name]);
    return key ?? name;
  }

  addFunction(module, item, expressions) {
    const form = this.pick(Object.keys(DECLARING));
    const code = DECLARING[form](item.id, this.bodyOf(item, expressions));
    return [
      Object.assign(item, { local: item.id, key: this.declare(module, item.id, code, true) }),
    ];
  }

  addValue(module, { id, from }) {
    const value = this.pick(['false', '1', "'text'"]);
    const keyword = this.pick(['const', 'let', 'let later']);
    const code = keyword === 'let later' ? `let ${id};` : `${keyword} ${id} = ${value};`;
    const key = this.declare(module, id, code, true);
    if (keyword === 'let later') module.lines.push(`(() => { ${id} = ${value}; })();`);
    return [{ id, from, value, local: id, key }];
  }

  /** An object with two functions, of which the second calls the first by name or by an early reference. */
  addObject(module, item, expressions) {
    const { id, from } = item;
    const user = { id: `${id}user`, from, uses: [item] };
    const forms = Object.keys(DECLARING).filter((form) => !/wrapped|reassigned/.test(form));
    const first = DECLARING[this.pick(forms)](id, this.bodyOf(item, expressions));
    const second = DECLARING[this.pick(forms)](user.id, this.bodyOf(user, [`${id}(0)`]));
    const name = `${id}object`;
    const kinds = [
      'literal',
      'inline',
      'factory',
      'destructuring',
      ...(module.isCommonJs ? [] : ['namespace']),
    ];
    const kind = this.pick(kinds);
    const [ending, nested] = RETURNING[this.pick(Object.keys(RETURNING))](id, user.id);
    let [path, key] = ['', name];
    if (kind === 'namespace') {
      module.lines.push(`export namespace ${name} {\nexport ${first}\nexport ${second}\n}`);
    } else if (kind === 'inline') {
      const method = `${id}(n) { ${this.bodyOf(item, expressions)()} }`;
      const arrow = `${user.id}: (n) => { ${this.bodyOf(user, [`${id}early[0](0)`])()} }`;
      const code = `const ${name} = { ${method}, ${arrow} };`;
      key = this.declare(module, name, code, false);
      module.lines.push(`const ${id}early = [${name}.${id}];`);
    } else if (kind === 'literal') {
      module.lines.push(first, second);
      key = this.declare(module, name, `const ${name} = { ${id}, ${user.id} };`, false);
    } else {
      const inner = `function ${id}part() { ${first} return { ${id} }; }`;
      const start = kind === 'factory' ? first : `const { ${id} } = ${id}part();`;
      if (kind !== 'factory') module.lines.push(inner);
      module.lines.push(`function ${id}make() { ${start}\n${second}\n${ending} }`);
      key = this.declare(module, name, `const ${name} = ${id}make();`, false);
      path = nested;
    }
    return [item, user].map((each) =>
      Object.assign(each, {
        key,
        object: path,
        path: `${path}.${each.id}`,
        local: `${name}${path}.${each.id}`,
      }),
    );
  }

  /** What the item gives, with another in the place of `changed`. */
  model(item, changed, other) {
    if (item === changed) return other;
    if (item.value) return item.value.replaceAll("'", '');
    return `${item.id}(${item.uses.map((used) => this.model(used, changed, other))})`;
  }

  /** The imports of a spec, and its tests. */
  spec() {
    const imports = [];
    const namespaceOf = (from) => {
      const local = `${this.name}_${imports.length}`;
      imports.push(`import * as ${local} from '${from.replace('./', `./${this.name}/`)}';`);
      return local;
    };
    const roots = this.items.filter(({ isRoot }) => isRoot);
    const run = `[${roots.map(({ from }) => `${namespaceOf(from)}.root(0)`)}]`;
    const expected = (...change) =>
      JSON.stringify(roots.map((root) => this.model(root, ...change)));
    const tests = this.items
      .filter(({ isRoot }) => !isRoot)
      .map((item) => {
        const [from, key] = item.key ? this.through(item) : [item.from, item.id];
        const namespace = namespaceOf(from);
        if (item.value)
          return `checkValue('${item.id}', run, () => replace(${namespace}, '${key}', 'new'), ${expected(item, 'new')});`;
        const [holder, member] = item.path
          ? [`${namespace}.${key}${item.object}`, item.id]
          : [namespace, key];
        const handle = this.pick([
          `spyOn(${holder}, '${member}')`,
          `(spy(${holder}), spyOn(${holder}, '${member}'))`,
          ...(item.key && !item.path ? [`spy(${holder}.${member})`] : []),
        ]);
        return `checkFunction('${item.id}', run, () => ${handle}, ${expected(item, 'stub')});`;
      });
    return [
      imports.join('\n'),
      `describe('${this.name}', () => {
        const run = () => ${run};
        const isAsWritten = () => expect(run()).toEqual(${expected()});
        test('runs as it was written', isAsWritten);
        afterEach(() => (restore(), isAsWritten()));
        ${tests.join('\n')}
      });`,
    ];
  }
}

const CHECKS = `import { replace, restore, spy, spyOn, when } from 'partial-spy';
globalThis.log = [];
function checkFunction(id, run, makeSpy, stubbed) {
  test(id + ' is seen, and stubbed', () => {
    const plain = run();
    const handle = makeSpy();
    globalThis.log = [];
    expect(run()).toEqual(plain);
    expect(handle).toHaveBeenCalledTimes(globalThis.log.filter((each) => each === id).length);
    when(handle).thenReturn('stub');
    expect(run()).toEqual(stubbed);
  });
}
function checkValue(id, run, change, changed) {
  test(id + ' is replaced', () => {
    change();
    expect(run()).toEqual(changed);
  });
}`;

/**
 * Writes graphs and their specs into a folder of the project. Returns the specs' glob.
 *
 * @param hasCommonJs whether some modules are hand-written CommonJS
 */
export function writeGraphs(write, folder, hasCommonJs) {
  const generators = fc.sample(fc.gen(), { seed: SEED, numRuns: GRAPHS });
  const specs = generators.map((generate, index) => {
    const random = { nextInt: (min, max) => generate(fc.noBias, fc.integer({ min, max })) };
    const graph = new Graph(`${folder}${index}`, random, hasCommonJs);
    const spec = graph.spec();
    for (const [name, text] of graph.files)
      write(name.startsWith('/') ? name.slice(1) : `${folder}/${graph.name}/${name}`, text);
    return spec;
  });
  for (let start = 0; start < GRAPHS; start += GRAPHS_IN_A_SPEC) {
    const part = specs.slice(start, start + GRAPHS_IN_A_SPEC);
    const text = [...part.map(([imports]) => imports), CHECKS, ...part.map(([, tests]) => tests)];
    write(`${folder}/${start}.test.ts`, text.join('\n'));
  }
  return `${folder}/*.test.ts`;
}
