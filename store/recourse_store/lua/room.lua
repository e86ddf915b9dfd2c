#!lua
-- Writes nothing. Having no flags, it is refused whenever a new job would be.
return 1
