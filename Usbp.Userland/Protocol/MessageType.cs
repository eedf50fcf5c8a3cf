namespace Usbp.Userland;

/// <summary>The types of frame. docs/userland-protocol.md gives the payload of each.</summary>
internal enum MessageType : uint
{
    // From the client.
    Hello = 1,
    Describe = 2,
    Started = 3,
    Read = 4,
    Write = 5,
    Cancel = 6,
    Halt = 7,
    Reply = 8,
    StatusDone = 9,
    Wake = 10,
    Personality = 11,
    Log = 12,
    Report = 13,
    Fault = 14,

    // From the device.
    Welcome = 101,
    Selection = 102,
    Start = 103,
    Stop = 104,
    Configured = 105,
    Deconfigured = 106,
    Alternate = 107,
    Bus = 108,
    Complete = 109,
    Halted = 110,
    Control = 111,
    Abort = 112,
    Status = 113,
    Woke = 114,
    Unsupported = 115,
    Closed = 116,
}
