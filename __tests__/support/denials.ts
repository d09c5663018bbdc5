export function expectNoSelfCall(handle) {
  expect(handle).not.toHaveBeenSelfCalled();
}
