"""A task with a fault, in a module that a job process can import."""

from histeq.jobs.tasks import EqualizeToFile


class FaultyTask(EqualizeToFile):
    def run(self, job, clock):
        raise KeyError("private")
