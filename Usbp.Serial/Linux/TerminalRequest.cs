namespace Usbp.Serial;

/// <summary>The ioctls of Linux's asm-generic/ioctls.h, with their names there.</summary>
internal enum TerminalRequest : uint
{
    Flush = 0x540B,                  // TCFLSH
    CountUnsent = 0x5411,            // TIOCOUTQ
    GetSignals = 0x5415,             // TIOCMGET
    SetSignals = 0x5418,             // TIOCMSET
    BeginBreak = 0x5427,             // TIOCSBRK
    EndBreak = 0x5428,               // TIOCCBRK
    GetCounters = 0x545D,            // TIOCGICOUNT
    GetAttributes = 0x802C542A,      // TCGETS2
    SetAttributes = 0x402C542B,      // TCSETS2
    GetPtyNumber = 0x80045430,       // TIOCGPTN
    SetPtyLock = 0x40045431,         // TIOCSPTLCK
}
