import fc from 'fast-check';
import { calls, restore, spy, spyOn, superOf } from 'partial-spy';
import { rememberShape } from '../../support/shape';

const SETTINGS = { seed: 20_261_218, numRuns: Number(process.env.PROPERTY_RUNS ?? 150) };
const TIMEOUT = 600_000;
const NAMES = ['a', 'b', 'c'];

const name = fc.constantFrom(...NAMES);
const step = fc.oneof(
  fc.record({ kind: fc.constantFrom('self', 'super', 'direct', 'peer'), name }),
  fc.constant({ kind: 'throw' }),
  fc.constant({ kind: 'await' }),
);
const body = fc.array(step, { maxLength: 3 });
/** Each class declares some of the methods; the root declares them all. */
const hierarchy = fc
  .tuple(
    fc.record({ a: body, b: body, c: body }),
    fc.array(fc.record({ a: body, b: body, c: body }, { requiredKeys: [] }), { maxLength: 3 }),
  )
  .map(([root, rest]) => [root, ...rest]);
const program = fc.record({
  hierarchy,
  isAsync: fc.boolean(),
  isStatic: fc.boolean(),
  levels: fc.array(fc.nat(3), { minLength: 2, maxLength: 2 }),
  frozen: fc.boolean(),
  calls: fc.array(fc.tuple(fc.nat(1), name), { minLength: 1, maxLength: 4 }),
});

/** Real classes from a description. Each method logs its own entry, with who called it and how. */
function build({ hierarchy, isAsync, isStatic, levels, frozen }) {
  const wait = isAsync ? 'await ' : '';
  const statement = (level, { kind, name }) => {
    const parent = `C${level - 1}${isStatic ? '' : '.prototype'}`;
    const invoke = (callee, prefix, viaSuper) =>
      `if (fuel > 0) try { out += ${wait}${callee}(${prefix}fuel - 1, id, ${viaSuper}); } catch (error) { out += error; }`;
    if (kind === 'throw') return `if (fuel % 2) throw out + '!';`;
    if (kind === 'await') return isAsync ? 'await null;' : '';
    if (kind === 'peer') return invoke(`peerOf(this).${name}`, '', false);
    if (kind === 'self' || level === 0) return invoke(`this.${name}`, '', false);
    return kind === 'super'
      ? invoke(`super.${name}`, '', true)
      : invoke(`${parent}.${name}.call`, 'this, ', true);
  };
  const method = (
    level,
    [name, steps],
  ) => `${isStatic ? 'static' : ''} ${isAsync ? 'async' : ''} ${name}(fuel, sender, viaSuper) {
    const id = log.push({ name: 'C${level}${isStatic ? '.' : '#'}${name}', receiver: this, sender, viaSuper }) - 1;
    let out = '${level}${name}';
    ${steps.map((each) => statement(level, each)).join('\n')}
    return '(' + out + ')';
  }`;
  const source = hierarchy.map(
    (methods, level) =>
      `class C${level} ${level ? `extends C${level - 1}` : ''} { ${Object.entries(methods)
        .map((entry) => method(level, entry))
        .join('\n')} }`,
  );
  const log = [];
  const peerOf = (object) => objects[1 - objects.indexOf(object)];
  const classes = new Function(
    'log',
    'peerOf',
    `${source.join('\n')}; return [${hierarchy.map((_, level) => `C${level}`)}];`,
  )(log, peerOf);
  const objects = levels.map((level) => {
    const Class = classes[level % classes.length];
    if (isStatic) return class extends Class {};
    return frozen ? Object.freeze(new Class()) : new Class();
  });
  return { classes, objects, log };
}

/** Starts all calls before it awaits any, so that async ones interleave. */
function run({ objects }, { calls }) {
  return Promise.allSettled(
    calls.map(async ([index, name]) => objects[index][name](3, undefined, false)),
  );
}

const extraTargets = fc.subarray([0, 1, 2, 3]);
const spyOnClasses = ({ classes }, levels) =>
  levels.forEach((level) => spy(classes[level % classes.length]));

test(
  'results with spies equal results without',
  async () => {
    const property = fc.asyncProperty(
      program,
      extraTargets,
      fc.subarray([0, 1]),
      async (description, levels, instances) => {
        const [plain, spied] = [build(description), build(description)];
        spyOnClasses(spied, levels);
        for (const index of instances) spy(spied.objects[index]);
        expect(await run(spied, description)).toEqual(await run(plain, description));
        expect(spied.log.map((entry) => entry.name)).toEqual(plain.log.map((entry) => entry.name));
      },
    );
    await fc.assert(
      property.afterEach(() => restore()),
      SETTINGS,
    );
  },
  TIMEOUT,
);

test(
  'calls, senders and super calls equal those that the code logs itself',
  async () => {
    const property = fc.asyncProperty(
      program,
      extraTargets,
      fc.boolean(),
      async (description, levels, classesFirst) => {
        const built = build(description);
        if (classesFirst) spyOnClasses(built, levels);
        built.objects.forEach((object) => spy(object));
        spyOnClasses(built, levels);
        await run(built, description);

        const { objects, log } = built;
        const ids = new Map();
        for (const object of objects) {
          const logged = [...log.keys()].filter((id) => log[id].receiver === object);
          expect(calls(object)).toHaveLength(logged.length);
          calls(object).forEach((call, index) => ids.set(call, logged[index]));
          for (const name of NAMES) {
            expect(object[name]).toHaveBeenCalledTimes(
              logged.filter((id) => log[id].name.endsWith(name) && !log[id].viaSuper).length,
            );
          }
        }
        for (const [call, id] of ids) {
          const { name, sender, viaSuper } = log[id];
          expect({
            name: call.name,
            sender: ids.get(call.sender),
            viaSuper: call.viaSuper,
          }).toEqual({ name, sender, viaSuper });
        }
      },
    );
    await fc.assert(
      property.afterEach(() => restore()),
      SETTINGS,
    );
  },
  TIMEOUT,
);

test(
  'after any order of spy and restore, every descriptor and prototype link is as before',
  () => {
    const operation = fc.record({
      kind: fc.constantFrom('spy', 'spyOn', 'get', 'superOf', 'restore', 'restoreHandle'),
      target: fc.nat(5),
      name,
    });
    const property = fc.property(
      program,
      fc.array(operation, { maxLength: 14 }),
      fc.func(fc.nat()),
      (description, operations, rank) => {
        const { classes, objects } = build(description);
        const targets = [...objects, ...classes];
        const isAsBefore = rememberShape(...targets, ...classes.map((Class) => Class.prototype));
        const handles = [];
        const touched = new Set();
        for (const { kind, target: index, name } of operations) {
          const target = targets[index % targets.length];
          const holder = name in target ? target : target.prototype;
          if (kind === 'restore' && touched.has(target)) restore(target);
          else if (kind === 'restoreHandle' && handles.length > 0)
            restore(handles[index % handles.length]);
          else if (kind === 'spy') spy(target);
          else if (kind === 'spyOn') handles.push(spyOn(holder, name));
          else if (kind === 'get') handles.push(spyOn(holder, name, 'get'));
          else if (kind === 'superOf' && classes.indexOf(target) > 0) handles.push(superOf(target));
          else continue;
          if (!kind.startsWith('restore')) touched.add(target);
        }
        for (const target of [...touched].sort(
          (a, b) => rank(targets.indexOf(a)) - rank(targets.indexOf(b)),
        ))
          restore(target);
        expect(isAsBefore()).toBe(true);
      },
    );
    fc.assert(
      property.afterEach(() => restore()),
      SETTINGS,
    );
  },
  TIMEOUT,
);
