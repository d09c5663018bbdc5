// Generates every combination of what is called, how the code holds it, when it took it, and what
// the test spies through. The modules are no specs, and keep their own log of what ran.

const BODY = "{ log.push(n); return 'real ' + n; }";
const MAKER = 'constructor(onMade?) { if (onMade) onMade(this); }';
const INSTANCE = 'export const subject = new Subject();';

const exported = (code) => ({ kind: 'function', owner: 'source', code: () => code });
const member = (kind, code) => ({ kind, owner: 'subject', hasInstances: true, code });

/** `code` takes a decorator to put on the member, if its kind is in `DECORATED_KINDS`. */
const WHAT = {
  'declared function': exported(`export function run(n) ${BODY}`),
  arrow: exported(`export const run = (n) => ${BODY};`),
  "wrapper's result": exported(`export const run = wrap((n) => ${BODY});`),
  conditional: exported(`export const run = log.length < 0 ? (n) => 'other' : (n) => ${BODY};`),
  "literal's method": {
    kind: 'literal',
    owner: 'subject',
    code: () => `export const subject = { run(n) ${BODY} };`,
  },
  method: member(
    'method',
    (mark) => `export class Subject { ${MAKER} ${mark} run(n) ${BODY} }\n${INSTANCE}`,
  ),
  'inherited method': member(
    'method',
    (mark) =>
      `class Base { ${MAKER} ${mark} run(n) ${BODY} }
      export class Subject extends Base {}\n${INSTANCE}`,
  ),
  static: {
    kind: 'static',
    owner: 'Subject',
    code: (mark) => `export class Subject { ${mark} static run(n) ${BODY} }`,
  },
  'arrow field': member(
    'field',
    () => `export class Subject { run = (n) => ${BODY}; ${MAKER} other() {} }\n${INSTANCE}`,
  ),
  'decorated method': member(
    'method',
    (mark) => `export class Subject { ${MAKER} ${mark} @around run(n) ${BODY} }\n${INSTANCE}`,
  ),
  constructor: {
    kind: 'constructor',
    owner: 'source',
    key: 'Subject',
    code: (mark) =>
      `${mark} export class Subject {
        value;
        constructor(n) { log.push(n); this.value = 'real ' + n; }
        other() {}
      }`,
  },
};

/** The kinds whose own decorator is given the function. */
const DECORATED_KINDS = ['method', 'static', 'constructor'];

/** Each gives the statements that put the function into `kept`, and the expression that reads it. */
const HELD = {
  'by name': ({ read, kept }) => [`const ${kept} = ${read};`, kept],
  destructured: ({ owner, key, kept }) => [`const { ${key}: ${kept} } = ${owner};`, kept],
  bound: ({ read, owner, kept }) => [`const ${kept} = ${read}.bind(${owner});`, kept],
  'in a closure': ({ read, kept }) => [`const ${kept} = ((fn) => () => fn)(${read});`, `${kept}()`],
  'in a Map': ({ read, kept }) => [
    `const ${kept} = new Map([['key', ${read}]]);`,
    `${kept}.get('key')`,
  ],
  'in an array': ({ read, kept }) => [`const ${kept} = [${read}];`, `${kept}[0]`],
  'in a field': ({ read, kept }) => [`const ${kept} = new Box(${read});`, `${kept}.content`],
  'in a frozen object': ({ read, kept }) => [
    `const ${kept} = Object.freeze({ content: ${read} });`,
    `${kept}.content`,
  ],
  'in a listener list': ({ read, kept }) => [
    `const ${kept} = new EventEmitter().on('event', ${read});`,
    `${kept}.listeners('event').pop()`,
  ],
  'by a decorator': ({ read, kept, hasOwnDecorator }) =>
    hasOwnDecorator
      ? ['', 'source.registered.values().next().value']
      : [`@uses(${read}) class Of${kept} {}`, `used.get(Of${kept})`],
};

/** Each gives the code that defines `take`, from statements and an expression for what is held. */
const TAKEN = {
  'at load': (take, statements, held) => `${statements}
    const ${take}Result = ${held};
    const ${take} = () => ${take}Result;`,
  'in a constructor': (take, statements, held, { hasInstances }) =>
    hasInstances
      ? `function ${take}() {
          let result;
          new Subject((subject) => { ${statements} result = ${held}; });
          return result;
        }`
      : `class Of${take} { result; constructor() { ${statements} this.result = ${held}; } }
        const ${take} = () => new Of${take}().result;`,
  'in an earlier test': (take, statements, held) =>
    `function ${take}() { ${statements} return ${held}; }`,
};

const NO_CLASS = { meaningless: 'It belongs to no class.' };
const NO_OBJECT = { meaningless: 'It belongs to no object but its module.' };

/** `spy(namespace)` leaves classes and objects out, so a stub that calls the real one stands in. */
const inModule = (handle) =>
  `(stub(source), start === spy && when(${handle}).thenCallReal(), ${handle})`;

/** For each kind, the expression that gives the handle. `start` is `spy` or `stub`. */
const THROUGH = {
  'the function': {
    function: 'start(source.run)',
    literal: 'start(owner.run)',
    method: 'start(owner.run)',
    static: 'start(owner.run)',
    field: 'start(owner.run)',
    constructor: { meaningless: 'The function is the class, which has its own cells.' },
  },
  'the instance': {
    function: NO_OBJECT,
    literal: 'start(owner).run',
    method: 'start(owner).run',
    static: { meaningless: 'An instance has no statics.' },
    field: 'start(owner).run',
    constructor: { meaningless: 'There is no instance until the constructor has run.' },
  },
  'the class': {
    function: NO_CLASS,
    literal: NO_CLASS,
    method: 'start(source.Subject).prototype.run',
    static: 'start(source.Subject).run',
    field: 'start(source.Subject).prototype.run',
    constructor: 'start(source.Subject)',
  },
  'the module': {
    function: 'start(source).run',
    literal: inModule('source.subject.run'),
    method: inModule('source.Subject.prototype.run'),
    static: inModule('source.Subject.run'),
    field: inModule('source.Subject.prototype.run'),
    constructor: "start === spy ? spyOn(source, 'Subject') : stub(source).Subject",
  },
};

const TOOLS = `import { EventEmitter } from 'node:events';
export const log = [];
export const wrap = (fn) => (n) => fn(n);
export class Box { content; constructor(content) { this.content = content; } }
export const used = new Map();
export const uses = (fn) => (target) => { used.set(target, fn); };
export function around(target, key, descriptor) {
  const inner = descriptor.value;
  descriptor.value = function (n) { return inner.call(this, n); };
}
export function comparisonsWith(early) {
  const keys = new Map([[early, true]]);
  const bus = new EventEmitter().on('event', early);
  return {
    'Map key': (late) => keys.has(late),
    off(late) {
      const isRemoved = bus.off('event', late).listenerCount('event') === 0;
      if (isRemoved) bus.on('event', early);
      return isRemoved;
    },
  };
}`;

const REGISTER = `export const registered = new Set();
function register(target, key?, descriptor?) { registered.add(descriptor ? descriptor.value : target); }`;

/** The code that takes and holds the function for one cell. */
function holderOf({ what, held, taken, hasOwnDecorator }, take) {
  const { kind, owner, key = 'run' } = WHAT[what];
  const read = owner === 'source' ? key : `${owner}.${key}`;
  const kept = `${take}Kept`;
  const [statements, value] = HELD[held]({ read, owner, key, kept, hasOwnDecorator });
  const call = (callee) => (kind === 'constructor' ? `new (${callee})(n).value` : `${callee}(n)`);
  const calls = [`'by its own name': (n) => ${call(read)}`, `'as held': (n) => ${call(value)}`];
  if (owner !== 'source') calls.push(`'with its receiver': (n) => ${value}.call(${owner}, n)`);
  // A bound function is a new one, so only the function that it was bound from can be compared.
  const isSame = held === 'bound' ? '' : `isSame: (late) => ${value} === late,`;
  const result = `{
    owner: ${owner}, calls: { ${calls} }, read: () => ${read}, ${isSame}
    comparisons: comparisonsWith(${held === 'bound' ? read : value}),
  }`;
  return TAKEN[taken](take, statements, result, WHAT[what]);
}

export const CELLS = Object.keys(WHAT).flatMap((what) =>
  Object.keys(THROUGH).flatMap((through) =>
    Object.keys(HELD).flatMap((held) =>
      Object.keys(TAKEN).map((taken) => {
        const { kind } = WHAT[what];
        return {
          name: `${what}, held ${held}, taken ${taken}, through ${through}`,
          ...{ what, kind, held, taken, through },
          meaningless: THROUGH[through][kind].meaningless,
          hasOwnDecorator:
            held === 'by a decorator' && taken === 'at load' && DECORATED_KINDS.includes(kind),
        };
      }),
    ),
  ),
);

/** Writes the modules into the folder. Returns a spec's imports, and its calls of `checkCell`. */
export function writeCells(write, folder) {
  write(`${folder}/tools.ts`, TOOLS);
  // Each way of spying has its own copy of the source, so that it cannot gain from another's work.
  const groups = new Map();
  for (const cell of CELLS.filter(({ meaningless }) => !meaningless)) {
    const id = [cell.what, cell.through, cell.hasOwnDecorator].join();
    groups.set(id, [...(groups.get(id) ?? []), cell]);
  }
  const [imports, checks] = [[], []];
  for (const [index, cells] of [...groups.values()].entries()) {
    const [{ what, kind, through, hasOwnDecorator }] = cells;
    const code = WHAT[what].code(hasOwnDecorator ? '@register' : '');
    const names = [...code.matchAll(/export \w+ (\w+)/g)].map(([, name]) => name);
    write(
      `${folder}/source${index}.ts`,
      `import { around, log, wrap } from './tools';\n${hasOwnDecorator ? REGISTER : ''}\n${code}`,
    );
    write(
      `${folder}/holders${index}.ts`,
      `import { EventEmitter } from 'node:events';
      import * as source from './source${index}';
      import { ${names} } from './source${index}';
      import { Box, comparisonsWith, used, uses } from './tools';
      ${cells.map((cell, at) => holderOf(cell, `take${at}`)).join('\n')}
      export const takers = [${cells.map((_, at) => `take${at}`)}];`,
    );
    imports.push(
      `import * as source${index} from './source${index}';`,
      `import { takers as takers${index} } from './holders${index}';`,
    );
    const handle = THROUGH[through][kind].replaceAll('source', `source${index}`);
    const owner = WHAT[what].owner === 'source' ? '' : `.${WHAT[what].owner}`;
    const list = JSON.stringify(cells.map(({ name, taken }) => ({ name, taken, kind })));
    checks.push(
      `${list}.forEach((cell, at) =>
        checkCell(cell, takers${index}[at], source${index}${owner}, (start, owner) => ${handle}));`,
    );
  }
  return { imports, checks };
}
