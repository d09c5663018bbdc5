const wrap = (run: () => string) => () => run();

export const mailer = Object.freeze({ send: () => 'sent', retry: wrap(() => 'retried') });
export const signUp = () => [mailer.send(), mailer.retry()];
