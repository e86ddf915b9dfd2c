#!lua flags=allow-oom
-- Extend the attempt's lease.
local job = held_job()
if not job then return end
lease(job)
charge(job)
