#!lua flags=allow-oom
-- One step of a search for an owner's jobs by name or task: the matches as {serial, record}, newest first, and the
-- serial number below which to go on. False while the index is catching up.
-- The index is only a cache, filled from the list of all jobs. So it finds jobs that any release stored, and as it
-- is dropped once a day, no other script has to keep it tidy. Its entries are "label serial id", in text order.
local BATCH, LIFE_MS = 500, 86400000
local INDEX = 'recourse:search:' .. args.owner
local REACHED = INDEX .. ':reached'

local function label(name, task) return (name and redis.sha1hex(name) or task) .. ' ' end
local function padded(serial) return string.format('%014.0f', serial) end

local reached = redis.call('GET', REACHED)
if not reached then
  redis.call('DEL', INDEX)
  redis.call('SET', REACHED, 0, 'PX', LIFE_MS)
end
local fresh = redis.call('ZRANGE', index_key(args.owner, 'all'), '(' .. (reached or 0), '+inf',
  'BYSCORE', 'LIMIT', 0, BATCH, 'WITHSCORES')
for i = 1, #fresh, 2 do
  local name, task = unpack(redis.call('HMGET', record_key(fresh[i]), 'name', 'task'))
  local place = padded(fresh[i + 1]) .. ' ' .. fresh[i]
  if name then redis.call('ZADD', INDEX, 0, label(name) .. place) end
  if task then redis.call('ZADD', INDEX, 0, label(nil, task) .. place) end
end
if #fresh > 0 then
  redis.call('SET', REACHED, fresh[#fresh], 'KEEPTTL')
  redis.call('PEXPIRE', INDEX, redis.call('PTTL', REACHED))
end
if #fresh == 2 * BATCH then return false end

local wanted = label(args.name, args.task)
local entries = redis.call('ZRANGE', INDEX, '(' .. wanted .. (args.before and padded(args.before) or '~'),
  '(' .. wanted, 'BYLEX', 'REV', 'LIMIT', 0, BATCH)
local matches, serial, id = {}, nil, nil
for _, entry in ipairs(entries) do
  serial, id = string.match(entry, ' (%d+) (%S+)')
  local status, task = unpack(redis.call('HMGET', record_key(id), 'status', 'task'))
  if not status then
    redis.call('ZREM', INDEX, entry)
  elseif status == (args.status or status) and task == (args.task or task) then
    matches[#matches + 1] = {serial, cjson.encode(load(id))}
    if #matches == args.limit then break end
  end
end
return {matches, #entries == BATCH and serial}
