// The yardstick for start-up time: the least that a .NET program can do and still say so.
Console.WriteLine("ready");
