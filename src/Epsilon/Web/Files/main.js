import { Api } from './api.js';
import { Board } from './board.js';
import { byId, setText } from './dom.js';
import { count, moment } from './format.js';
import { Poll } from './poll.js';

const STORED = 'epsilon-token';
const REFUSED = 'The node refused this token. It is wrong, or it was revoked or has expired.';
let api;

/** A browser may deny the page its storage. The token then lasts until the next reload. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

const say = text => setText(byId('alert'), text);

function lock(reason) {
  api?.close();
  withStorage(storage => storage.removeItem(STORED));
  document.title = 'Epsilon';
  byId('board').replaceChildren();
  byId('node').textContent = byId('holder').textContent = '';
  byId('gate').hidden = false;
  byId('forget').hidden = true;
  byId('token').focus();
  byId('token').select();
  say(reason);
}

function unlock(token, { name, role, zones, expires }) {
  withStorage(storage => storage.setItem(STORED, token));
  const scope = !zones?.length ? 'all zones' : zones.length > 2 ? count(zones.length, 'zone') : zones.join(' and ');
  byId('holder').textContent = `Token ${name}: ${role}, ${scope}${expires ? `, until ${moment(expires)}` : ''}`;
  byId('token').value = '';
  byId('gate').hidden = true;
  byId('forget').hidden = false;
  byId('board').replaceChildren(byId('board-template').content.cloneNode(true));
}

function watch(token) {
  api?.close();
  let board, holder, heard;
  const session = api = new Api(token, () => lock(!holder ? REFUSED
    : `The node refused this token. The token ${holder.name} was revoked or replaced, or has expired.`));

  async function ask() {
    holder ??= await session.get('token');
    return { status: await session.get('status') };
  }

  function show({ status, fault }) {
    byId('board').classList.toggle('stale', !status);
    say(status ? '' : `${fault} Trying again.${heard ? ` What is shown is from ${moment(heard)}.` : ''}`);
    if (!status) return board?.loseNode();
    if (!board) unlock(token, holder);
    board ??= new Board(session);
    heard = status.at;
    board.show(status);
  }

  new Poll(session, 2000, () => ask().catch(error => ({ fault: error.message })), show);
}

byId('gate').addEventListener('submit', event => {
  event.preventDefault();
  const token = byId('token').value.trim();
  say('');
  if (/^[ -~]+$/.test(token)) watch(token);
  else lock('This is not a token, which has only ASCII characters.');
});

byId('forget').addEventListener('click', () => lock(''));

// A hidden tab asks nothing, so what it has is old until the node has answered again.
document.addEventListener('visibilitychange', () => byId('board').classList.add('stale'));

const kept = withStorage(storage => storage.getItem(STORED));
if (kept) watch(kept);
