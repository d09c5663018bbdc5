// Class hierarchies that log the truth about their own calls: who sent each, to whom, and how.
import fc from 'fast-check';
import { compileAndRun } from '../../support/compilers';
import { runner } from '../../support/runner';

export const METHODS = ['a', 'b', 'c'];

/** The ways in which one piece of code reaches a method, or other code of its object. */
const STEPS = {
  self: (name) => `this.${name}($)`,
  computed: (name) => `this[world.key('${name}')]($)`,
  alias: (name) => `{ const self = this; (function () { return self.${name}($); })(); }`,
  callback: (name) => `[0].forEach(() => this.${name}($))`,
  helper: (name) => `world.relay(this, '${name}', $)`,
  deepHelper: (name) => `world.relayFromDeep(this, '${name}', $)`,
  mockedHelper: (name) => `world.relayThroughMock(this, '${name}', $)`,
  loop: (name) => `for (let turn = 0; turn < 6; turn++) this.${name}($last)`,
  later: (name) => `world.later(() => this.${name}($))`,
  listener: (name) => `world.listen(() => this.${name}($heard))`,
  peer: (name) => `world.peerOf(this.id)?.${name}($)`,
  super: (name) => `super.${name}($super)`,
  optionalSuper: (name) => `super.${name}?.($super)`,
  parent: (name, level) => `C${level - 1}.prototype.${name}.call(this, $super)`,
  // A parent's constructor may call an override before the subclass has its #private method.
  private: (_name, level) => `this.has${level} && this.#hidden($)`,
  arrow: () => 'this.arrow?.($)',
  bound: () => 'this.bound?.($)',
  wrapped: () => 'this.wrapped?.($)',
};

const MESSAGES = {
  $: 'world.send(me)',
  $super: 'world.send(me, true)',
  $heard: 'world.sendFromListener(me)',
  $last: 'world.sendLast(me)',
};

const step = fc.tuple(
  fc.oneof(fc.constantFrom('self', 'peer', 'super'), fc.constantFrom(...Object.keys(STEPS))),
  fc.constantFrom(...METHODS),
);
const steps = fc.array(step, { maxLength: 2 });
const rarely = fc.option(steps, { nil: undefined, freq: 2 });
const others = {
  constructor_: rarely,
  field: rarely,
  hidden: steps,
  arrow: rarely,
  bound: rarely,
  wrapped: rarely,
};
const level = (requiredKeys) =>
  fc.record(
    { a: steps, b: steps, c: steps, ...others },
    { requiredKeys: [...requiredKeys, 'hidden'] },
  );

export const program = fc.record({
  root: level(METHODS),
  subclasses: fc.array(level([]), { maxLength: 2 }),
  isAsync: fc.boolean(),
});

/** Two forms are lowered wrongly: by TypeScript, `super` in a #private method; by Babel, an async `super.m?.()`. */
function sourceOf({ root, subclasses, isAsync }, compiler) {
  const classSource = (pieces, level) => {
    const body = (name, list, { hasSuper = true, waits = false } = {}) => {
      const statements = list.map(([kind, callee]) => {
        const isPossible =
          !/super|parent/i.test(kind) || (level > 0 && (hasSuper || kind === 'parent'));
        const form =
          kind === 'optionalSuper' && waits && /Babel|ES5/.test(compiler) ? 'super' : kind;
        const text = (isPossible ? STEPS[form] : STEPS.self)(callee, level);
        return `if (me.fuel > 0) ${text.replace(/\$\w*/, (message) => MESSAGES[message])};`;
      });
      const pause = waits ? 'await null;' : '';
      return `{\n const me = world.enter(message, ${level}, '${name}', this.id); ${pause}\n ${statements.join('\n ')}\n}`;
    };
    const async = isAsync ? 'async' : '';
    const { constructor_, field, hidden, arrow, bound, wrapped } = pieces;
    const start = 'world.send()';
    return [
      `class C${level} ${level > 0 ? `extends C${level - 1}` : ''} {`,
      level === 0 && 'id = world.nextId();',
      `has${level} = true;`,
      arrow && `arrow = (message) => ${body('arrow', arrow)};`,
      bound &&
        `bound = function (message) ${body('bound', bound, { hasSuper: false }).replaceAll('this.#hidden', 'this.a')}.bind(this);`,
      wrapped && `wrapped = world.wrap((message) => ${body('wrapped', wrapped)});`,
      field && `field${level} = ((message) => ${body('field', field)})(${start});`,
      constructor_ &&
        `constructor() { ${level > 0 ? 'super();' : ''} const message = ${start}; ${body('constructor', constructor_)} }`,
      `${async} #hidden(message) ${body('#hidden', hidden, { waits: isAsync, hasSuper: !compiler.includes('TypeScript') })}`,
      ...METHODS.map(
        (name) =>
          pieces[name] &&
          `${async} ${name}(message) ${body(name, pieces[name], { waits: isAsync })}`,
      ),
      '}',
    ]
      .filter(Boolean)
      .join('\n');
  };
  const levels = [root, ...subclasses];
  return `var result = function (world) {\n${levels.map(classSource).join('\n')}\nreturn [${levels.map((_, level) => `C${level}`)}]; };`;
}

const relay = (object, name, message) => object[name]?.(message);

/** From further down than the few frames that most calls keep. */
export const relayFromDeep = (object, name, message, depth = 14) =>
  depth > 0 ? relayFromDeep(object, name, message, depth - 1) : relay(object, name, message);

/** Each entry of the log is the very message that the call got as its argument. */
export function build(description, compiler) {
  const log = [];
  const objects = [];
  const listeners = [];
  let ids = 0;
  const world = {
    key: (name) => name,
    nextId: () => ids++,
    peerOf: (id) => objects[1 - id],
    relay,
    relayFromDeep,
    relayThroughMock: runner.fn(relay),
    later: (callback) => void Promise.resolve().then(callback),
    listen: (listener) => listeners.push(listener),
    sendFromListener: (sender) => ({ ...world.send(sender), isFromListener: true }),
    sendLast: (sender) => ({ sender, viaSuper: false, fuel: 0 }),
    wrap:
      (fn) =>
      (...args) =>
        fn(...args),
    send: (sender, viaSuper = false) => ({ sender, viaSuper, fuel: sender ? sender.fuel - 1 : 2 }),
    enter(message, level, name, id) {
      log.push(Object.assign(message, { level, name, id, index: log.length }));
      return message;
    },
  };
  const source = sourceOf(description, compiler);
  const classes = compileAndRun(compiler, source)(world);
  return { classes, objects, listeners, log, send: world.send, source };
}
