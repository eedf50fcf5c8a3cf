namespace Usbp.Plugins.Mass;

/// <summary>Why a command failed. The default value means that it did not.</summary>
internal readonly record struct Sense(SenseKey Key, byte Code, byte Qualifier = 0)
{
    public static Sense NoMedium => new(SenseKey.NotReady, 0x3A);

    public static Sense WriteError => new(SenseKey.MediumError, 0x0C);

    public static Sense ReadError => new(SenseKey.MediumError, 0x11);

    public static Sense ParameterListLength => new(SenseKey.IllegalRequest, 0x1A);

    public static Sense InvalidOpcode => new(SenseKey.IllegalRequest, 0x20);

    public static Sense OutOfRange => new(SenseKey.IllegalRequest, 0x21);

    public static Sense InvalidField => new(SenseKey.IllegalRequest, 0x24);

    public static Sense NoSuchUnit => new(SenseKey.IllegalRequest, 0x25);

    public static Sense InvalidParameter => new(SenseKey.IllegalRequest, 0x26);

    public static Sense IncompatibleFormat => new(SenseKey.IllegalRequest, 0x30, 0x02);

    public static Sense SavingNotSupported => new(SenseKey.IllegalRequest, 0x39);

    public static Sense RemovalPrevented => new(SenseKey.IllegalRequest, 0x53, 0x02);

    public static Sense IllegalTrackMode => new(SenseKey.IllegalRequest, 0x64);

    public static Sense MediumChanged => new(SenseKey.UnitAttention, 0x28);

    public static Sense WriteProtected => new(SenseKey.DataProtect, 0x27);

    /// <summary>What a thinly provisioned disk says when it has no room behind it.</summary>
    public static Sense OutOfSpace => new(SenseKey.DataProtect, 0x27, 0x07);

    public static Sense Miscompare => new(SenseKey.Miscompare, 0x1D);

    public bool IsFailure => Key != SenseKey.NoSense;

    /// <summary>Writes the sense data of a current error, in descriptor or in fixed format.</summary>
    public Reply Write(Reply reply, bool descriptorFormat) => descriptorFormat
        ? reply.Bytes(0x72, (byte)Key, Code, Qualifier).Zeros(4)
        : reply.Bytes(0x70, 0, (byte)Key).Zeros(4).Bytes(10).Zeros(4).Bytes(Code, Qualifier).Zeros(4);

    public override string ToString() => $"{(byte)Key:X2}/{Code:X2}/{Qualifier:X2}";
}
