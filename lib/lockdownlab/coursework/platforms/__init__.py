"""What Moodle, Canvas and Blackboard export and import: rosters, submissions and gradebooks."""
