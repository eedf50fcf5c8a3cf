namespace Usbp.Userland;

// The fixed parts of binary messages. Each is a row of 32-bit words in this order, which Wire parses and writes.
internal readonly record struct FrameHead(uint Length, MessageType Type);

internal readonly record struct ReadHead(uint Id, uint Pipe, uint Length);

internal readonly record struct WriteHead(uint Id, uint Pipe, WriteOptions Options);

internal readonly record struct CompleteHead(uint Id, TransferStatus Status, uint Length);

internal readonly record struct HaltHead(uint Pipe, HaltAction Action);

/// <param name="Pipe">The pipe.</param>
/// <param name="State">Its state now.</param>
/// <param name="Applied">How many of the client's halt messages for this pipe the state takes into account.</param>
internal readonly record struct HaltedHead(uint Pipe, HaltState State, uint Applied);

/// <summary>The setup packet and any OUT data follow. <c>Interface</c> and <c>Endpoint</c> are places in the description, or -1.</summary>
internal readonly record struct ControlHead(uint Id, uint Description, int Interface, int Endpoint)
{
    public const int Size = 16;
}

internal readonly record struct ReplyHead(uint Id, ReplyOptions Options)
{
    public const int Size = 8;
}

internal readonly record struct WokeHead(uint Id, uint Woken);

[Flags]
internal enum WriteOptions : uint
{
    None = 0,
    EndOfMessage = 1,
}

[Flags]
internal enum ReplyOptions : uint
{
    Stall = 0,
    Accept = 1,
    AfterStatus = 2,
}

internal enum HaltAction : uint
{
    Clear = 0,
    Halt = 1,
    Wedge = 2,
    Unwedge = 3,
}
