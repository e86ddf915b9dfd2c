#!lua flags=allow-oom
-- Add a batch of events. Batches are numbered, so that one sent twice is stored once.
local job = held_job()
if not job or args.batch <= tonumber(job.batch) then return end
update(job, {batch = args.batch, progress = args.progress})
add_events(job, args.events)
