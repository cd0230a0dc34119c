import { Api } from './api.js';
import { Board } from './board.js';
import { byId } from './dom.js';
import { moment } from './format.js';

const STORED = 'epsilon-token';
const REFUSED = 'The node refused this token. Give the one that the server has.';
let api;

/** A browser may deny the page its storage. The token then lasts until the next reload. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

function say(text) {
  if (byId('alert').textContent !== text) byId('alert').textContent = text;
}

function lock(reason) {
  api?.close();
  withStorage(storage => storage.removeItem(STORED));
  byId('board').replaceChildren();
  byId('node').textContent = '';
  byId('gate').hidden = false;
  byId('forget').hidden = true;
  byId('token').focus();
  byId('token').select();
  say(reason);
}

function unlock(token) {
  withStorage(storage => storage.setItem(STORED, token));
  byId('token').value = '';
  byId('gate').hidden = true;
  byId('forget').hidden = false;
  byId('board').replaceChildren(byId('board-template').content.cloneNode(true));
}

/** Each round begins after the last has ended, so a slow node is asked less. A hidden tab asks nothing. */
async function repeat(session, pause, round) {
  while (!session.isClosed) {
    if (!document.hidden) await round();
    await new Promise(resolve => setTimeout(resolve, pause));
  }
}

function watch(token) {
  api?.close();
  const session = api = new Api(token);
  let board, heard;
  repeat(session, 2000, async () => {
    let status;
    try {
      status = await session.get('status', 8000);
    } catch (error) {
      if (session.isClosed) return;
      if (error.status === 401) return lock(REFUSED);
      byId('board').classList.add('stale');
      return say(`${error.message} Trying again.${heard ? ` What is shown is from ${moment(heard)}.` : ''}`);
    }
    if (session.isClosed) return;
    const isFirst = !board;
    if (isFirst) {
      unlock(token);
      board = new Board(session);
    }
    heard = status.at;
    byId('board').classList.remove('stale');
    say('');
    board.show(status);
    if (isFirst) repeat(session, 4000, () => board.refresh());
  });
}

byId('gate').addEventListener('submit', event => {
  event.preventDefault();
  const token = byId('token').value.trim();
  say('');
  if (/^[ -~]+$/.test(token)) watch(token);
  else lock('This is not a token, which has only ASCII characters.');
});

byId('forget').addEventListener('click', () => lock(''));

const kept = withStorage(storage => storage.getItem(STORED));
if (kept) watch(kept);
