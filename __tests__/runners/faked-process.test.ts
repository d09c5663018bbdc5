import { spy } from 'partial-spy';

// This is the first use in this file of the list of core modules.
test('spies and messages work while process is a partial fake', () => {
  const real = process;
  let message;
  globalThis.process = { env: {}, platform: 'win32' };
  try {
    const job = spy({ run() {} });
    job.run();
    expect(job.run).not.toHaveBeenInvokedOnce();
  } catch (error) {
    message = error.message;
  } finally {
    globalThis.process = real;
  }
  expect(message).toMatch(/1\. (Object#|job\.)run\(\) \(.*faked-process.test.ts:10\)/);
});
