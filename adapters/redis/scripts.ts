import { createHash } from "node:crypto";
import { costOf, GAP_EVENT } from "../../core/adapter.ts";

export interface Script {
  readonly source: string;
  readonly sha: string;
}

/** Part of every key and channel, so that releases with different formats never share data. */
export const FORMAT_VERSION = 1;

/** A path's keys. The braces put them in one slot of a cluster; a canonical path has none itself. */
export function keysOf(prefix: string, path: string): [string, string, string, string] {
  const base = channelOf(prefix, path);
  return [`${base}:state`, `${base}:log`, `${base}:ids`, `${base}:clients`];
}

export function channelOf(prefix: string, path: string): string {
  return `${prefix}:v${FORMAT_VERSION}:{${path}}`;
}

export const PROBE_PATH = "probe";

/** The least time for which a path's keys, and an instance's count of clients, hold without being renewed. */
export const PRESENCE_MS = 30_000;

/** The head of a path for which a full Redis could store none. */
const UNSTORED_HEAD = "1-00000000";

const BASICS = `
local state, log, ids, clients = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function whole(number) return string.format('%.0f', number) end
`;

/**
 * Finds who this Redis is. `run` changes with a restart and differs between servers, and `promotion`
 * changes when a replica becomes the primary. Both are nil where INFO is not allowed.
 */
const IDENTITY = `
local function field(section, name)
  return type(section) == 'string' and string.match(section, name .. ':(%w+)') or nil
end
local replication = redis.pcall('INFO', 'replication')
local run = field(redis.pcall('INFO', 'server'), 'run_id')
local promotion = field(replication, 'master_replid2') or '0'
if field(replication, 'role') == 'slave' then return redis.error_reply('READONLY This Redis is a replica.') end
`;

/**
 * Takes a nonce, the retention, the channel, the database, the known handovers and the command that publishes as ARGV 1 to 8.
 *
 * A history that another run of Redis wrote may have lost its newest events, and nothing in it would
 * show that. So `prepare` first appends a `gap` to it, which readers of any release pass on.
 */
const PRELUDE = `${BASICS}${IDENTITY}
local nonce, channel = ARGV[1], ARGV[5]
local maxEvents, maxAge, maxBytes = tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local head, bytes, lastGap, savedRun, savedPromotion, origin =
  unpack(redis.call('HMGET', state, 'head', 'bytes', 'gap', 'run', 'promotion', 'origin'))

-- Redis forgets a promotion some time after its last replica has left.
local isSameRun = savedRun == run and (savedPromotion == promotion or not string.find(promotion, '[^0]'))
local isHandedOver = savedRun and string.find(ARGV[7], savedRun .. '>' .. (field(replication, 'master_replid') or '?'), 1, true)
local isDoubtful = head and run and savedRun and not isSameRun and not isHandedOver
local function sequenceOf(position) return tonumber(string.match(position, '^%d+')) end

local function keepAlive(...)
  for _, key in ipairs({ ... }) do redis.call('PEXPIRE', key, whole(math.max(maxAge, ${PRESENCE_MS}))) end
end

-- An entry's values are at 2 position, 4 previous, 6 time, 8 cost, 10 the app's id, 12 event, and maybe 14 key.
local function add(sequence, id, cost, event, ...)
  local position = whole(sequence) .. '-' .. nonce
  redis.call('XADD', log, whole(sequence) .. '-0',
    'position', position, 'previous', head, 'time', whole(now), 'cost', cost, 'id', id, 'event', event, ...)
  head, bytes = position, bytes + cost
end

local function publish(after, events)
  redis.call(ARGV[8], channel,
    '{"after":"' .. after .. '","nonce":"' .. nonce .. '","db":' .. ARGV[6] .. ',"events":[' .. events .. ']}')
end

-- A full Redis refuses only a script's first write, and only one that adds something.
local function prepare()
  if not head then
    local first = whole(now * 1000) .. '-' .. nonce
    redis.call('HSET', state, 'head', first, 'origin', first)
    redis.call('DEL', log, ids)
    head, origin, bytes = first, first, 0
    keepAlive(state)
  end
  bytes = redis.call('EXISTS', log) == 1 and tonumber(bytes) or 0
  if isDoubtful then
    -- By the clock, so that it comes after the positions that were lost.
    local sequence, gap = math.max(sequenceOf(head) + 1, now * 1000), '${JSON.stringify(GAP_EVENT)}'
    add(sequence, '', ${costOf(GAP_EVENT)}, gap)
    lastGap, isDoubtful = head, false
    redis.call('HSET', state, 'head', head, 'bytes', whole(bytes), 'gap', head, 'run', run, 'promotion', promotion)
    keepAlive(log)
    publish(whole(sequence - 1) .. '-' .. nonce, gap)
  elseif run and (savedRun ~= run or savedPromotion ~= promotion) then
    redis.call('HSET', state, 'run', run, 'promotion', promotion)
  end
end
`;

export function script(source: string): Script {
  return { source, sha: createHash("sha1").update(source).digest("hex") };
}

/** Then takes the last moment at which it may run, and each event's id, key, cost and JSON. Gives each one's answer. */
export const APPEND: Script = script(`${PRELUDE}
if now > tonumber(ARGV[9]) then return redis.error_reply('LATE The events arrived too late to keep their order.') end
prepare()
local before, events, answers = head, {}, {}

-- Keys share the hash of ids, behind a character that no id can have.
local function idOfKey(field)
  local position = redis.call('HGET', ids, field)
  local at = position and whole(sequenceOf(position)) .. '-0'
  local entry = at and redis.call('XRANGE', log, at, at)[1]
  if not entry or tonumber(entry[2][6]) < now - maxAge then return nil end
  return entry[2][10] ~= '' and entry[2][10] or position
end

for n = 10, #ARGV, 4 do
  local id, key, cost, event = unpack(ARGV, n, n + 3)
  local answer = key ~= '' and idOfKey('\\1' .. key)
  if not answer then
    if key == '' then add(sequenceOf(head) + 1, id, cost, event) else
      add(sequenceOf(head) + 1, id, cost, event, 'key', '\\1' .. key)
      redis.call('HSET', ids, '\\1' .. key, head)
    end
    -- An id that is used twice is marked, since a client that names it could mean either.
    if id ~= '' then redis.call('HSET', ids, id, (redis.call('HEXISTS', ids, id) == 1 and '!' or '') .. head) end
    events[#events + 1], answer = event, key ~= '' and id ~= '' and id or head
  end
  answers[#answers + 1] = answer
end

local count = redis.call('XLEN', log)
while count > 0 do
  local oldest = redis.call('XRANGE', log, '-', '+', 'COUNT', 1)[1][2]
  if count <= maxEvents and bytes <= maxBytes and tonumber(oldest[6]) >= now - maxAge then break end
  count, bytes = count - 1, bytes - oldest[8]
  redis.call('XTRIM', log, 'MAXLEN', count)
  local named = oldest[10] ~= '' and redis.call('HGET', ids, oldest[10])
  if named == oldest[2] or named == '!' .. oldest[2] then redis.call('HDEL', ids, oldest[10]) end
  if oldest[14] and redis.call('HGET', ids, oldest[14]) == oldest[2] then redis.call('HDEL', ids, oldest[14]) end
end
redis.call('HSET', state, 'head', head, 'bytes', whole(bytes))
keepAlive(log, ids)
-- A renewal may have asked for longer.
if redis.call('PTTL', state) < math.max(maxAge, ${PRESENCE_MS}) then keepAlive(state) end
if #events > 0 then publish(before, table.concat(events, ',')) end
return answers`);

/**
 * Then takes the first sequence and the size of a page. Gives the head, the last gap, the entries and the origin.
 * It works on a full Redis too, where a doubt that cannot be stored counts as a gap after the head.
 */
export const READ: Script = script(`${PRELUDE}
pcall(prepare)
if not head then return { '${UNSTORED_HEAD}', '', {}, '${UNSTORED_HEAD}' } end
if isDoubtful then lastGap = whole(sequenceOf(head) + 1) .. '-' .. nonce end
local entries, from, room, count = {}, ARGV[9], tonumber(ARGV[10]), 4
while from ~= '' and room > 0 do
  local batch, largest = redis.call('XRANGE', log, from, '+', 'COUNT', count), 1
  for _, entry in ipairs(batch) do
    local values = entry[2]
    if room > 0 and tonumber(values[6]) >= now - maxAge then
      entries[#entries + 1] = { values[2], values[4], values[12] }
      room = room - values[8]
    end
    from, largest = '(' .. entry[1], math.max(largest, values[8])
  end
  if #batch < count then break end
  count = math.max(1, math.min(4 * count, 128, math.ceil(room / largest)))
end
return { head, lastGap or '', entries, origin or '' }`);

/**
 * Takes a subscription's name, its number of clients, how long that holds, how long the head must be
 * kept, and whether to clear out the counts of instances that have died. Gives the head, if there is one.
 */
export const RENEW: Script = script(`${BASICS}
if ARGV[2] == '0' then
  redis.call('HDEL', clients, ARGV[1])
elseif type(redis.pcall('HSET', clients, ARGV[1], ARGV[2] .. ' ' .. whole(now + ARGV[3]))) == 'number' then
  redis.call('PEXPIRE', clients, ARGV[4])
end
local all = ARGV[5] == '1' and redis.call('HGETALL', clients) or {}
for n = 1, #all, 2 do
  if tonumber(string.match(all[n + 1], '%d+$')) < now then redis.call('HDEL', clients, all[n]) end
end
redis.call('PEXPIRE', state, ARGV[4])
return redis.call('HGET', state, 'head') or ''`);

/** Fails unless this Redis takes writes. Gives its time and its identity. */
export const PROBE: Script = script(`${BASICS}${IDENTITY}
if state then redis.call('PEXPIRE', state, 1) end
return { whole(now), run or '', promotion, field(replication, 'master_replid') or '0' }`);

/** Adds up the counts that are still valid. */
export const COUNT: Script = script(`
local time, total = redis.call('TIME'), 0
for _, value in ipairs(redis.call('HVALS', KEYS[4])) do
  local count, expiry = string.match(value, '(%d+) (%d+)')
  if tonumber(expiry) >= time[1] * 1000 then total = total + count end
end
return total`);
