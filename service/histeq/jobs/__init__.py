"""Files and options in, a finished result out. `tasks` shows the way of each kind of job."""
