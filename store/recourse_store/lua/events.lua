#!lua flags=no-writes
-- The job's status, a page of its events as lines "id name data", and whether more follow.
-- One string is far cheaper for the client to read than a reply with several items per event.
local PAGE_BYTES, STEP = 128 * 1024, 16
local status = redis.call('HGET', record_key(args.id), 'status')
if not status then return false end
local lines, size, after = {}, 0, args.after
repeat
  local entries = redis.call('XRANGE', events_key(args.id), '(' .. after, '+', 'COUNT', STEP)
  for _, entry in ipairs(entries) do
    after = entry[1]
    lines[#lines + 1] = after .. ' ' .. entry[2][2] .. ' ' .. entry[2][4]
    size = size + #lines[#lines]
    if size >= PAGE_BYTES then break end  -- One point of a sweep can be many megabytes.
  end
until #entries < STEP or size >= PAGE_BYTES
return {status, table.concat(lines, '\n'), size >= PAGE_BYTES and 1 or 0}
