import { send } from './mailer';

// This runs while the module loads, so a test has to stub the mailer before it imports this file.
void send('ops@example.com', 'Started');
