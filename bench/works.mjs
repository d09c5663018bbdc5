// The bodies of the tests that are timed: with this package, and with a loop of the runner's spyOn.
import { createRequire } from 'node:module';
import { restore, spy } from 'partial-spy';
import { classWith, runner } from './harness.mjs';

const require = createRequire(import.meta.url);

/** Each spies on all methods of an object, and returns the function that restores them. */
export const spiers = {
  ours(object) {
    spy(object);
    return () => restore(object);
  },
  runner(object, names) {
    for (const name of names) runner.spyOn(object, name);
    return () => runner.restoreAllMocks();
  },
};

function onObject(depth, contenders) {
  const { Class, names } = classWith(50, depth);
  const bodyFor = (spyOnAll) => () => {
    const object = new Class();
    const undo = spyOnAll(object, names);
    for (let call = 0; call < 20; call++) object[names[call % 5]](call);
    undo();
  };
  return Object.fromEntries(
    Object.entries(contenders).map(([name, each]) => [name, bodyFor(each)]),
  );
}

/** Classes of published packages, and a small use of each. */
const libraries = {
  yaml({ Alias, Document, Pair, Parser, Composer, Scalar, YAMLMap, YAMLSeq, parseDocument }) {
    const text = 'name: shop\nports: [80, 443]\nbase: &base { retries: 3 }\nlive: *base\n';
    return [
      [Alias, Document, Pair, Parser, Composer, Scalar, YAMLMap, YAMLSeq],
      () => parseDocument(text).toJS(),
    ];
  },
  rxjs({
    BehaviorSubject,
    Observable,
    ReplaySubject,
    Subject,
    Subscriber,
    Subscription,
    filter,
    map,
  }) {
    const run = () => {
      const [source, replay] = [new BehaviorSubject(0), new ReplaySubject(2)];
      const subscription = source
        .pipe(
          map((n) => n * 3),
          filter((n) => n % 2 === 0),
        )
        .subscribe(replay);
      for (let n = 1; n <= 5; n++) source.next(n);
      subscription.unsubscribe();
    };
    return [[BehaviorSubject, Observable, ReplaySubject, Subject, Subscriber, Subscription], run];
  },
};

function onLibrary(name) {
  const [classes, run] = libraries[name](require(name));
  const methods = classes.flatMap(({ prototype }) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([key, { value }]) => key !== 'constructor' && typeof value === 'function')
      .map(([key]) => [prototype, key]),
  );
  return {
    ours: () => [classes.forEach((Class) => spy(Class)), run(), restore()],
    runner: () => [
      methods.forEach((method) => runner.spyOn(...method)),
      run(),
      runner.restoreAllMocks(),
    ],
  };
}

/** Each gives a body for each contender. */
export const works = {
  typical: (contenders = spiers) => onObject(1, contenders),
  hierarchy: () => onObject(3, spiers),
  yaml: () => onLibrary('yaml'),
  rxjs: () => onLibrary('rxjs'),
};
