// Checks each matcher, plain and negated, against what generated programs log of themselves.
import fc from 'fast-check';
import { calls, restore, spy, spyOn, trace } from 'partial-spy';
import { compilers } from '../support/compilers';
import { sleep } from '../support/runner';
import { build, METHODS, program } from './generated-programs';

const SETTINGS = {
  includeErrorInReport: true,
  seed: 20_261_219,
  numRuns: Number(process.env.PROPERTY_RUNS ?? 30),
  endOnFailure: !process.env.SHRINK,
};
const FIELDS = ['arrow', 'bound', 'wrapped'];

const method = fc.constantFrom(...METHODS);
const spying = fc.record({
  kind: fc.constantFrom('instance', 'instance', 'class', 'member', 'class member'),
  which: fc.nat(2),
  name: method,
  /** Before the objects are made, before they are used, or while they are. */
  moment: fc.constantFrom(0, 1, 1, 2),
});
const scenario = fc.record({
  spyings: fc.array(spying, { minLength: 1, maxLength: 4 }),
  spiesOnAll: fc.boolean(),
  levels: fc.tuple(fc.nat(2), fc.nat(2)),
  messages: fc.array(fc.tuple(fc.nat(1), fc.oneof(method, method, fc.constantFrom(...FIELDS))), {
    minLength: 1,
    maxLength: 3,
  }),
  usesProxy: fc.constantFrom(false, false, false, true),
  /** Idle calls first, so that the real ones come after those that have a site. */
  warmsUp: fc.constantFrom(false, false, false, true),
});

/** Runs the program. Returns its log, and each handle with the point of the log that it sees from. */
async function play(
  description,
  { spyings, spiesOnAll, levels, messages, usesProxy, warmsUp },
  compiler,
) {
  const built = build(description, compiler);
  const { classes, objects, log, send } = built;
  const handles = new Map();
  const wholes = new Map();
  const spyAt = (moment) => {
    const all = [0, 1].map((which) => ({ kind: 'instance', which, moment: 1 }));
    for (const { kind, which, name, ...rest } of spiesOnAll ? [...spyings, ...all] : spyings) {
      const isOnClass = kind.startsWith('class');
      if (Math.max(rest.moment, isOnClass ? 0 : 1) !== moment) continue;
      const Class = classes[which % classes.length];
      const holder = isOnClass ? Class.prototype : objects[which % 2];
      const isWhole = !kind.endsWith('member');
      if (isWhole) spy(isOnClass ? Class : holder);
      if (isWhole && !isOnClass && !wholes.has(holder)) wholes.set(holder, log.length);
      for (const key of isWhole ? METHODS : [name]) {
        const handle = spyOn(holder, key);
        const level = classes.findLastIndex(
          (each, index) =>
            (each.prototype === holder || holder instanceof each) &&
            [description.root, ...description.subclasses][index][key],
        );
        const isFor = (id) =>
          isOnClass
            ? ids[id].prototype === holder || ids[id].prototype instanceof Class
            : objects[id] === holder;
        if (!handles.has(handle))
          handles.set(handle, { key, level, isFor, since: log.length, isOnClass });
      }
    }
  };
  const ids = levels.map((level) => classes[level % classes.length]);
  spyAt(0);
  for (const Class of ids) objects.push(new Class());
  spyAt(1);
  for (let round = 0; warmsUp && round < 21; round++)
    for (const object of objects) for (const name of METHODS) object[name]({ fuel: 0 });
  for (const [index, [which, name]] of messages.entries()) {
    // A Proxy cannot reach #private members.
    const receiver =
      usesProxy && !built.source.includes('this.#hidden(')
        ? new Proxy(objects[which], {})
        : objects[which];
    receiver[name]?.(send());
    if (index === 0) spyAt(2);
  }
  await sleep();
  return { ...built, handles, wholes };
}

function outcomeOf(assertion) {
  try {
    assertion();
    return 'pass';
  } catch (error) {
    if (error.message.startsWith('partial-spy: ')) return `refused: ${error.message}`;
    if (!error.message.includes('Expected')) throw error;
    return 'fail';
  }
}

function claimsAbout({ objects, log, handles, wholes }) {
  const targets = [
    ...handles.keys(),
    ...objects.filter((object) => outcomeOf(() => calls(object)) === 'pass'),
  ];
  const records = new Map();
  for (const target of targets)
    for (const first of calls(target))
      for (let call = first; call; call = call.sender) records.set(call.args[0], call);
  /** The entries above one: all of them, or up to the nearest that a spy saw. */
  const above = (entry, isTransitive) => {
    const chain = [];
    for (let link = entry.sender; link; link = link.sender) {
      chain.push(link);
      if (records.has(link) && !isTransitive) break;
    }
    return chain;
  };
  const claims = [];
  const add = (received, matcher, args, isTrue) =>
    isTrue !== undefined && claims.push({ received, matcher, args, isTrue });
  for (const [handle, { key, level, isFor, since }] of handles) {
    const own = calls(handle).map((call) => call.args[0]);
    // Undefined where unseen code only set off other unseen code: that may count as its call, or not.
    const wasSent = (isSender, isTransitive) => {
      const chains = own.map((entry) => [entry, ...above(entry, isTransitive)]);
      const found = chains.flatMap((chain) =>
        chain.flatMap((link, index) =>
          index > 0 && isSender(link, chain[0])
            ? [records.has(link) || records.has(chain[index - 1])]
            : [],
        ),
      );
      return found.includes(true) || (found.length > 0 ? undefined : false);
    };
    const entries = log.slice(since).filter((entry) => entry.name === key && isFor(entry.id));
    add(
      handle,
      'toHaveBeenSelfCalled',
      [],
      wasSent((link, entry) => link.id === entry.id),
    );
    add(
      handle,
      'toHaveBeenCalledOnSuper',
      [],
      entries.some((entry) => entry.viaSuper && entry.level <= level),
    );
    for (const transitive of [false, true]) {
      for (const [sender, other] of handles) {
        // On an object, a handle stands for its ordinary calls; its super calls have handles of their own.
        const isSender = (link) =>
          link.name === other.key &&
          link.level === other.level &&
          other.isFor(link.id) &&
          (!records.has(link) || calls(sender).includes(records.get(link)));
        add(handle, 'toHaveBeenCalledBy', [sender, { transitive }], wasSent(isSender, transitive));
      }
      for (const object of wholes.keys())
        add(
          handle,
          'toHaveBeenCalledBy',
          [object, { transitive }],
          wasSent((link) => link.id === object.id, transitive),
        );
    }
    if (handles.get(handle).isOnClass) continue;
    const ordinary = entries.filter((entry) => !entry.viaSuper);
    add(handle, 'toHaveBeenInvokedTimes', [ordinary.length], true);
    add(handle, 'toHaveBeenInvokedOnce', [], ordinary.length === 1);
  }
  for (const [object, since] of wholes) {
    const first = Math.min(since, ...[...handles.values()].map((each) => each.since));
    if (first < since) continue;
    const received = log
      .slice(since)
      .filter((entry) => entry.id === object.id && !entry.viaSuper && entry.name !== '#hidden');
    add(
      object,
      'toHaveReceivedOnly',
      [object.a, object.b],
      received.every(({ name }) => name === 'a' || name === 'b'),
    );
    add(object, 'toBePartialSpyOf', [object], true);
    const [a, b] = ['a', 'b'].map((name) => received.filter((entry) => entry.name === name));
    add(
      [object.a, object.b],
      'toHaveBeenCalledInOrder',
      [],
      a.length > 0 && b.at(-1)?.index > a[0].index,
    );
  }
  const isAllSeen = log.every(
    (entry) => records.has(entry) || !log.some((other) => other.sender === entry),
  );
  // Most pairs of handles have nothing to do with each other, and a sample of those will do.
  const isDull = ({ matcher, isTrue }, index) =>
    matcher === 'toHaveBeenCalledBy' && !isTrue && index % 13 > 0;
  return { claims: claims.filter((claim, index) => !isDull(claim, index)), records, isAllSeen };
}

test.each(Object.keys(compilers))(
  'no verdict on a program is wrong, %s',
  async (compiler) => {
    const seen = { pass: 0, fail: 0, refused: 0, mustDecide: 0 };
    const property = fc.asyncProperty(program, scenario, async (description, how) => {
      const played = await play(description, how, compiler);
      const { claims, records, isAllSeen } = claimsAbout(played);
      const report = (problem) =>
        `${problem}\n${trace().replace(/\(\{.*\}\)/g, '()')}\n${played.source}`;
      for (const [entry, call] of records)
        if (call.viaSuper && !entry.viaSuper)
          throw new Error(report(`A super call of ${call.name} was invented.`));
      const isInTime = how.spyings.every(({ moment }) => moment < 2);
      const isPlain = isAllSeen && isInTime && !how.usesProxy && !how.warmsUp;
      // Idle code that is not spied on leaves a doubt only if it hands its object on, as lowered code does.
      const keepsThis =
        !/relay|world.key|bind|prototype/.test(played.source) &&
        !compiler.includes('lowered') &&
        !description.isAsync;
      for (const { received, matcher, args, isTrue } of claims) {
        const isDirect = matcher === 'toHaveBeenSelfCalled' || args[1]?.transitive === false;
        const mustDecide = isPlain && (how.spiesOnAll || (keepsThis && isDirect));
        for (const isNot of [false, true]) {
          const outcome = outcomeOf(() =>
            (isNot ? expect(received).not : expect(received))[matcher](...args),
          );
          const isRight = isTrue !== isNot;
          const isAllowed = outcome === 'pass' ? isRight : !isRight || !mustDecide;
          if (!isAllowed) {
            const names = [received, ...args].map(
              (each) => each.getMockName?.() ?? JSON.stringify(each),
            );
            throw new Error(
              report(
                `${isNot ? 'not.' : ''}${matcher} of ${names} is ${isRight}, but gave: ${outcome}`,
              ),
            );
          }
          seen[outcome.split(':')[0]]++;
          if (mustDecide) seen.mustDecide++;
        }
      }
    });
    await fc.assert(
      property.afterEach(() => restore()),
      SETTINGS,
    );
    for (const count of Object.values(seen)) expect(count).toBeGreaterThan(0);
  },
  600_000,
);
