#!lua flags=allow-oom
-- End an attempt that has not ended its job, and return the job's new status.
local job = held_job()
if not job then return false end
abandon(job, args.crash)
return job.status
