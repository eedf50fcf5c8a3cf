namespace Usbp.Plugins.Mass;

/// <summary>What remains to be done for a command that has been decoded.</summary>
internal enum OperationKind
{
    /// <summary>Nothing, or only a flush.</summary>
    None,

    /// <summary>Send the reply that has been built.</summary>
    Reply,

    /// <summary>Send blocks.</summary>
    Read,

    /// <summary>Receive blocks and store them.</summary>
    Write,

    /// <summary>Receive blocks and compare them with the medium.</summary>
    Compare,

    /// <summary>See that blocks can be read, and send nothing.</summary>
    Verify,

    /// <summary>Receive mode pages.</summary>
    ModeSelect,

    /// <summary>Tell the application that the host has ejected the medium.</summary>
    Eject,
}
