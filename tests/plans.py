from orchestrator.run.plan import write_schedules, write_tables


def write_plan(path, plan, schedules):
    write_schedules(path, schedules)
    write_tables(path, plan)
