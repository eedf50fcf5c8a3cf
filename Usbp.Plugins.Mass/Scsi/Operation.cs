namespace Usbp.Plugins.Mass;

/// <summary>A decoded command. The default value has succeeded with nothing left to do, and a <see cref="Mass.Sense"/> converts to one that has failed.</summary>
internal readonly record struct Operation(OperationKind Kind)
{
    public long FirstBlock { get; init; }

    /// <summary>The bytes to move or verify.</summary>
    public long Length { get; init; }

    /// <summary>Whether the medium is flushed before the status is sent.</summary>
    public bool Flush { get; init; }

    public Sense Sense { get; init; }

    public static implicit operator Operation(Sense sense) => new() { Sense = sense };
}
