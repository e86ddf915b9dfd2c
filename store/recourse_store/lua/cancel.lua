#!lua flags=allow-oom
-- Cancel a queued job, or ask a running one to stop. An ended job stays as it is.
local job = load(args.id)
if not job then return false end
if job.status == 'queued' or job.status == 'running' then update(job, {cancel_requested = 1}) end
if job.status == 'queued' then conclude(job, 'cancelled') end
return cjson.encode(job)
