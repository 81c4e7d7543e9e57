from bayesfatigue.cli import main

raise SystemExit(main())
